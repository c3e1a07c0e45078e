#include "simkrig/acquisition.hpp"

#include "acquisition/gains.hpp"
#include "engine/process.hpp"
#include "linalg/decompositions.hpp"
#include "models/single.hpp"
#include "support/checks.hpp"
#include "support/statistics.hpp"

namespace simkrig {
namespace detail {

/// One model's factor. The spread may know of more points than the mean does.
struct Term {
  FittedPtr mean;
  FittedPtr spread;
  std::function<LogGain(double mean, double variance)> gain;
};

namespace {

constexpr double kVarianceFloor = 1e-24;  // of the output's own
constexpr double kClimbTolerance = 1e-3;
constexpr double kBoxWidth = 10;  // so that the first trust region is a fifth of the box

FittedPtr process_of(const Model& model) {
  const auto* state = dynamic_cast<const SingleState*>(&model.state());
  if (state == nullptr) {
    fail("an acquisition needs a Kriging, stochastic or intrinsic model, not a ", model.kind(),
         " one");
  }
  return state->fitted;
}

double as_modelled(const Model& model, double value) {
  if (model.transform() != Transform::log) return value;
  return value > 0 ? std::log(value) : -HUGE_VAL;
}

FittedPtr spread_of(const FittedPtr& fitted, const AcquisitionOptions& options, Workers& workers) {
  const Index count = options.pending.rows();
  Mat pending(0, fitted->runs().x.cols());
  if (count > 0) {
    check_points(options.pending, pending.cols());
    pending = distinct_rows(to_mat(options.pending));
  }
  if (options.gain == Gain::modified) {
    Estimate estimate = fitted->estimate();
    estimate.nugget.setZero();
    const Mat points = distinct_rows(stack_rows(fitted->runs().x, pending));
    return std::make_shared<Process>(
        std::make_shared<const Problem>(fitted->problem().with_points(points)), estimate,
        Estimation{}, Process::Jitter::least, workers);
  }
  if (count == 0) return fitted;
  Runs believed = Runs::exact(pending, Vec::Zero(pending.rows()));
  fitted->predict(pending, 0, believed.y.data(), nullptr, workers);
  if (!(fitted->nugget(0) > 0)) believed.noise.setConstant(options.noise_variance);
  return fitted->extended(believed, workers);
}

Term objective_term(const Model& model, double goal, const AcquisitionOptions& options,
                    Workers& workers) {
  const double sign = options.maximize ? -1 : 1;
  const double target = sign * as_modelled(model, goal);
  if (!std::isfinite(target)) fail("the target must be finite, and positive under a log transform");
  check_share("level", options.level);
  const double z = options.level == 0.5
                       ? 0.0
                       : std::copysign(two_sided_quantile(std::abs(2 * options.level - 1), 0),
                                       options.level - 0.5);
  const FittedPtr fitted = process_of(model);
  return {fitted, spread_of(fitted, options, workers),
          [=, kind = options.gain, noise = options.noise_variance](double mean, double variance) {
            LogGain gain = log_improvement(target, sign * mean, variance);
            if (kind == Gain::augmented) gain = log_augmented(target, sign * mean, variance, noise);
            if (kind == Gain::quantile) {
              gain = log_quantile_improvement(target, sign * mean, variance, noise, z);
            }
            gain.by_mean *= sign;
            return gain;
          }};
}

Term constraint_term(const OutputConstraint& constraint) {
  const double lower = as_modelled(constraint.model, constraint.lower);
  const double upper = as_modelled(constraint.model, constraint.upper);
  if (!(constraint.lower < constraint.upper && lower < upper)) {
    fail("a constraint needs lower < upper");
  }
  const FittedPtr fitted = process_of(constraint.model);
  return {fitted, fitted,
          [=](double mean, double variance) { return log_chance(lower, upper, mean, variance); }};
}

}  // namespace
}  // namespace detail

class Acquisition::Terms {
 public:
  Index n_inputs = 0;
  std::vector<detail::Term> all;

  /// Adds the gradients too, unless `gradients` is null.
  detail::Vec evaluate(const View& x, detail::Mat* gradients, detail::Workers& workers) const {
    using namespace detail;
    Vec total = Vec::Zero(x.rows());
    Vec mean(x.rows());
    Vec variance(x.rows());
    Mat by(x.rows(), 2);
    for (const Term& term : all) {
      term.spread->predict(x, 0, mean.data(), variance.data(), workers);
      if (term.spread != term.mean) term.mean->predict(x, 0, mean.data(), nullptr, workers);
      const double least = kVarianceFloor * std::pow(term.mean->problem().scale(0), 2);
      for (Index i = 0; i < x.rows(); ++i) {
        const LogGain gain = term.gain(mean[i], std::max(variance[i], least));
        total[i] += gain.value;
        by.row(i) << gain.by_mean, variance[i] > least ? gain.by_variance : 0.0;
      }
      if (gradients == nullptr) continue;
      *gradients += by.col(0).asDiagonal() * term.mean->gradient(x, 0, workers) +
                    by.col(1).asDiagonal() * term.spread->variance_gradient(x, 0, workers);
    }
    return total;
  }
};

namespace detail {
namespace {

/// Minus the acquisition, at origin + step ∘ u.
class Descent final : public Landscape {
 public:
  Descent(const Acquisition::Terms& terms, Vec origin, Vec step, Workers& workers)
      : terms_(terms), origin_(std::move(origin)), step_(std::move(step)), workers_(workers) {}

  Mat point(const Vec& u) const { return (origin_ + step_.cwiseProduct(u)).transpose(); }

  double value(const Vec& u) override {
    at_ = point(u);
    return -terms_.evaluate(at_, nullptr, workers_)[0];
  }

  // The curvature is by differences of gradients, and is renewed as seldom as it is dear.
  Slope slope() override {
    constexpr double kDifference = 1e-4;
    const Index d = step_.size();
    const bool is_due = calls_++ % std::max<Index>(d / 2, 1) == 0;
    Mat x = at_.replicate(is_due ? d + 1 : 1, 1);
    if (is_due) x.bottomRows(d).diagonal() += kDifference * step_;
    Mat gradients = Mat::Zero(x.rows(), d);
    terms_.evaluate(x, &gradients, workers_);
    gradients = -gradients * step_.asDiagonal();
    if (!gradients.allFinite()) return {Vec::Zero(d), Mat::Identity(d, d)};
    if (is_due) {
      const Mat hessian = (gradients.bottomRows(d).rowwise() - gradients.row(0)) / kDifference;
      const Mat symmetric = (hessian + hessian.transpose()) / 2;
      curvature_ = symmetric_power(symmetric * symmetric, 0.5, 1e-6);
    }
    return {gradients.row(0).transpose(), curvature_};
  }

 private:
  const Acquisition::Terms& terms_;
  Vec origin_;
  Vec step_;
  Workers& workers_;
  Mat at_;
  Mat curvature_;
  Index calls_ = 0;
};

}  // namespace
}  // namespace detail

Acquisition::Acquisition(const Model& model, const AcquisitionOptions& options,
                         const Control& control) {
  using namespace detail;
  if (!(options.noise_variance >= 0 && std::isfinite(options.noise_variance))) {
    fail("noise_variance must be finite and not negative");
  }
  Workers workers(control);
  auto terms = std::make_shared<Terms>();
  terms->n_inputs = model.n_inputs();
  if (options.target) {
    terms->all.push_back(objective_term(model, *options.target, options, workers));
  }
  for (const OutputConstraint& constraint : options.constraints) {
    if (constraint.model.n_inputs() != model.n_inputs()) {
      fail("a constraint's model has other inputs");
    }
    terms->all.push_back(constraint_term(constraint));
  }
  terms_ = std::move(terms);
}

Vector Acquisition::value(const View& x, const Control& control) const {
  using namespace detail;
  check_points(x, terms_->n_inputs);
  Workers workers(control);
  return to_vector(terms_->evaluate(x, nullptr, workers));
}

Matrix Acquisition::gradient(const View& x, const Control& control) const {
  using namespace detail;
  check_points(x, terms_->n_inputs);
  Workers workers(control);
  Mat gradients = Mat::Zero(x.rows(), x.cols());
  terms_->evaluate(x, &gradients, workers);
  return to_matrix(gradients);
}

Matrix Acquisition::climb(const View& starts, const Vector& lower, const Vector& upper,
                          const Control& control) const {
  using namespace detail;
  const Index d = terms_->n_inputs;
  check_points(starts, d);
  if (length(lower) != d || length(upper) != d) {
    fail("there must be bounds for each of the ", d, " inputs");
  }
  const Vec step = (to_vec(upper) - to_vec(lower)) / kBoxWidth;
  if (!step.allFinite() || step.minCoeff() < 0) {
    fail("the bounds must be finite, with lower ≤ upper");
  }
  Workers workers(control);
  Mat peaks = to_mat(starts);
  for (auto&& peak : peaks.rowwise()) {
    workers.poll();
    const auto is_free = step.array() > 0;
    const Vec origin = is_free.select(to_vec(lower), peak.transpose());
    const Box box{Vec::Zero(d), kBoxWidth * is_free.cast<double>().matrix()};
    Descent descent(*terms_, origin, step, workers);
    const Vec start = box.clamp((peak.transpose() - origin).cwiseQuotient(step.cwiseMax(1e-300)));
    peak = descent.point(descend(descent, box, start, kClimbTolerance).x);
  }
  return to_matrix(peaks);
}

}  // namespace simkrig
