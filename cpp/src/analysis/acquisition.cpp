#include "simkrig/acquisition.hpp"

#include "analysis/gains.hpp"
#include "linalg/decompositions.hpp"
#include "model/queries.hpp"
#include "model/single_process.hpp"
#include "process/exact.hpp"
#include "support/checks.hpp"
#include "support/statistics.hpp"

namespace simkrig {
namespace detail {

/// One model's factor. The spread may know of more points than the mean does.
struct Term {
  PredictorPtr mean;
  PredictorPtr spread;
  std::function<LogGain(double mean, double variance)> gain;
};

namespace {

constexpr double kVarianceFloor = 1e-24;  // of the output's own
constexpr double kClimbTolerance = 1e-3;
constexpr double kBoxWidth = 10;  // so that the first trust region is a fifth of the box

const PredictorPtr& posterior_of_one_output(const Model& model) {
  if (model.n_outputs() != 1) {
    fail("an acquisition needs a model of one output, not ", model.n_outputs());
  }
  return model.state().shared_predictor();
}

/// The textbook posterior with the pending points, or without the noise.
PredictorPtr believed_process(const Model& model, const AcquisitionOptions& options,
                              Workers& workers) {
  const bool ignores_noise = traits_of(options.gain).ignores_noise;
  const Index count = options.pending.rows();
  const ProcessPtr& fitted =
      single_process_of(model, "a pending point or the modified gain").process;
  Mat pending(0, fitted->runs().x.cols());
  if (count > 0) {
    check_points(options.pending, model);
    pending = distinct_rows(to_mat(options.pending));
  }
  if (ignores_noise) {
    Hyperparameters hyperparameters = fitted->hyperparameters();
    hyperparameters.nugget.setZero();
    const Mat points = distinct_rows(stack_rows(fitted->runs().x, pending));
    return std::make_shared<ExactProcess>(
        std::make_shared<const Problem>(fitted->problem().with_points(points)), hyperparameters,
        EstimationMethod{}, ExactProcess::Jitter::least, workers);
  }

  Runs believed = Runs::exact(pending, Vec::Zero(pending.rows()));
  fitted->predict(pending, 0, believed.y.data(), nullptr, workers);
  if (!(fitted->nugget(0) > 0)) believed.noise.setConstant(options.noise_variance);
  return fitted->extended(believed, workers);
}

/// The posterior whose variance the gain uses.
PredictorPtr spread_of(const Model& model, const AcquisitionOptions& options, Workers& workers) {
  if (options.pending.rows() == 0 && !traits_of(options.gain).ignores_noise) {
    return model.state().shared_predictor();
  }
  const PredictorPtr believed = believed_process(model, options, workers);
  const Widening& widening = model.state().info().widening;
  return widening.scope == Widens::posterior ? widened(believed, widening) : believed;
}

Term objective_term(const Model& model, double goal, const AcquisitionOptions& options,
                    Workers& workers) {
  const double sign = options.maximize ? -1 : 1;
  const double target = sign * model.state().transform(0).forward(goal);
  if (!std::isfinite(target)) {
    const OutputTransform::Words words = model.state().transform(0).words();
    fail("the target must be finite, and one that the model can predict: ", words.domain);
  }
  check_share("level", options.level);
  const double z = options.level == 0.5
                       ? 0.0
                       : std::copysign(two_sided_quantile(std::abs(2 * options.level - 1), 0),
                                       options.level - 0.5);
  const auto log_gain = traits_of(options.gain).log_gain;
  return {posterior_of_one_output(model), spread_of(model, options, workers),
          [=, noise = options.noise_variance](double mean, double variance) {
            LogGain gain = log_gain({target, sign * mean, variance, noise, z});
            gain.by_mean *= sign;
            return gain;
          }};
}

Term constraint_term(const OutputConstraint& constraint) {
  const OutputTransform& transform = constraint.model.state().transform(0);
  const double lower = transform.forward(constraint.lower);
  const double upper = transform.forward(constraint.upper);
  if (!(constraint.lower < constraint.upper && lower < upper)) {
    fail("a constraint needs lower < upper");
  }
  const PredictorPtr& posterior = posterior_of_one_output(constraint.model);
  return {posterior, posterior,
          [=](double mean, double variance) { return log_chance(lower, upper, mean, variance); }};
}

}  // namespace
}  // namespace detail

class Acquisition::Terms {
 public:
  explicit Terms(const Model& model) : model(model) {}

  /// The objective's, which says what points can be asked about.
  Model model;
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
      const double least = kVarianceFloor * std::pow(term.mean->output_scale(0), 2);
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
  auto terms = std::make_shared<Terms>(model);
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
  check_points(x, terms_->model);
  Workers workers(control);
  return to_vector(terms_->evaluate(x, nullptr, workers));
}

Matrix Acquisition::gradient(const View& x, const Control& control) const {
  using namespace detail;
  check_points(x, terms_->model);
  Workers workers(control);
  Mat gradients = Mat::Zero(x.rows(), x.cols());
  terms_->evaluate(x, &gradients, workers);
  return to_matrix(gradients);
}

Matrix Acquisition::climb(const View& starts, const Vector& lower, const Vector& upper,
                          const Control& control) const {
  using namespace detail;
  const Index d = terms_->model.n_inputs();
  check_points(starts, terms_->model);
  if (length(lower) != d || length(upper) != d) {
    fail("there must be bounds for each of the ", d, " inputs");
  }
  Vec step = (to_vec(upper) - to_vec(lower)) / kBoxWidth;
  if (!step.allFinite() || step.minCoeff() < 0) {
    fail("the bounds must be finite, with lower ≤ upper");
  }
  const InputKinds& kinds = terms_->model.state().fitted().runs().kinds;
  for (const Index j : kinds.categories()) step[j] = 0;  // a start keeps its levels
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
