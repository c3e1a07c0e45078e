#include "kinds/robust/reweighted.hpp"

#include <algorithm>
#include <cmath>

#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

constexpr Index kWeightedRows = 2048;
constexpr double kDifferenceStep = 1e-6;
// A fold of several observations needs its own eigendecomposition. This allows ten of 2,000.
constexpr double kMostFoldFlops = 1e11;
constexpr int kBisections = 45;

/// To six digits, and never below.
double round_up(double value) {
  const double digit = std::pow(10.0, std::floor(std::log10(value)) - 5);
  return std::ceil(value / digit) * digit;
}

}  // namespace

Mat Reweighted::covariance(const View& x, const Indices& outputs, Workers& workers) const {
  const Mat change = observation_weights(x, workers) - nominal_->observation_weights(x, 0, workers);
  const Mat coloured = nominal_->system().cholesky.colour_transposed(pad_rows(change.transpose()));
  return nominal_->covariance(x, outputs, workers) +
         unit() * product_with_transpose(coloured.transpose(), coloured.transpose(), workers);
}

Mat Reweighted::weights(const View& x, Index output, Workers& workers) const {
  return problem().to_cell_weights(observation_weights(x, workers), output);
}

WeightedSum::WeightedSum(ExactProcessPtr nominal, Vec penalty, double rho, Workers& workers)
    : Reweighted(std::move(nominal), std::move(penalty)), rho_(rho) {
  Vec noise = runs().noise;
  for (Index i = 0; i < noise.size(); ++i) noise[i] += rho * penalty_[problem().observation(i, 0)];
  shifted_ = std::make_shared<ExactProcess>(
      std::make_shared<const Problem>(problem().with_noise(noise)), nominal_->hyperparameters(),
      nominal_->method(), ExactProcess::Jitter::as_given, workers);
}

void WeightedSum::predict(const View& x, Index output, double* mean, double* variance,
                          Workers& workers) const {
  shifted_->predict(x, output, mean, variance, workers);
  for (Index first = 0; first < x.rows() && variance != nullptr; first += kWeightedRows) {
    const View part = x.middle_rows(first, std::min(kWeightedRows, x.rows() - first));
    auto own = Vec::Map(variance + first, part.rows());
    own = (own - rho_ * (observation_weights(part, workers).cwiseAbs2() * penalty_)).cwiseMax(0.0);
  }
}

// Weight i is the prediction from a 1 at observation i and zeros elsewhere.
Formula WeightedSum::formula(Index output) const {
  Formula own = shifted_->formula(output);
  own.excess = [this] {
    const System::Solution each = shifted_->system().solve(penalty_.cwiseSqrt().asDiagonal());
    const MeanSurface& mean = shifted_->surface();
    return Formula::Squares{{mean.problem, mean.covariance, each.alpha, each.beta, true}, -rho_};
  };
  return own;
}

Constrained::Constrained(ExactProcessPtr nominal, Vec penalty, bool bounds_rc, double bound,
                         Workers& workers)
    : Reweighted(std::move(nominal), std::move(penalty)),
      bounds_rc_(bounds_rc),
      bound_(bound),
      trade_off_(problem().data(), nominal_->hyperparameters(), penalty_, workers) {}

bool Constrained::meet_bound(TradeOff::Point& point) const {
  return bounds_rc_ ? point.bound_rc(bound_ * bound_) : point.bound_mse(bound_ / unit());
}

template <class Visit>
void Constrained::solve(const View& x, Workers& workers, const Visit& visit) const {
  Vec needed = Vec::Zero(x.rows());
  const double flops = 10 * nominal_->surface().flops_a_point() + 2 * std::pow(penalty_.size(), 2);
  for_each_block(
      problem(), x, 0, 8 * kTile, flops, workers, [&](Index first, Index count, const auto& trend) {
        trade_off_.for_each(nominal_->surface().cross(x.middle_rows(first, count), {0}), trend,
                            [&](Index i, TradeOff::Point& point) {
                              if (!meet_bound(point)) {
                                needed[first + i] = bounds_rc_ ? std::sqrt(point.squared_rc())
                                                               : point.mse() * unit();
                              }
                              visit(first + i, point);
                            });
      });
  Index row = 0;
  if (x.rows() > 0 && needed.maxCoeff(&row) > 0) {
    fail(bounds_rc_ ? "max_rc" : "max_mse", " = ", bound_, " is infeasible at point ", row,
         "; the least feasible bound for these points is ", round_up(needed[row]));
  }
}

void Constrained::predict(const View& x, Index /*output*/, double* mean, double* variance,
                          Workers& workers) const {
  solve(x, workers, [&](Index i, const TradeOff::Point& point) {
    mean[i] = problem().shift(0) + problem().scale(0) * point.mean();
    if (variance != nullptr) variance[i] = point.mse() * unit();
  });
}

Mat Constrained::observation_weights(const View& x, Workers& workers) const {
  Mat weights(x.rows(), penalty_.size());
  solve(x, workers,
        [&](Index i, const TradeOff::Point& point) { weights.row(i) = point.weights(); });
  return weights;
}

Mat Constrained::gradient(const View& x, Index output, Workers& workers) const {
  const InputMap& inputs = problem().inputs();
  Mat gradients = Mat::Zero(x.rows(), x.cols());
  for (Index j = 0; j < inputs.numbers().size; ++j) {
    const Index column = inputs[j].column;
    Mat moved = to_mat(x).replicate(2, 1);
    auto up = moved.col(column).head(x.rows());
    auto down = moved.col(column).tail(x.rows());
    const Vec stretch = up.unaryExpr([&](double at) { return inputs[j].slopes(at).stretch; });
    const Vec step = (4 * kEpsilon * up.cwiseAbs()).cwiseMax(kDifferenceStep * stretch);
    up += step;
    down -= step;
    Vec means(moved.rows());
    predict(moved, output, means.data(), nullptr, workers);
    gradients.col(column) = (means.head(x.rows()) - means.tail(x.rows())).cwiseQuotient(up - down);
  }
  return gradients;
}

// The rc-value falls as μ grows, and the MSE rises.
TradeOff::LeftOut Constrained::leave_out(Index observation, double noise) const {
  double low = trade_off_.least_mu();
  double high = trade_off_.most_mu();
  for (int step = 0; step < kBisections; ++step) {
    const double mu = std::sqrt(low) * std::sqrt(high);
    const TradeOff::LeftOut at = trade_off_.leave_out(observation, mu);
    const bool needs_more = bounds_rc_ ? at.squared_rc - penalty_[observation] > bound_ * bound_
                                       : at.variance - noise < bound_ / unit();
    (needs_more ? low : high) = mu;
  }
  return trade_off_.leave_out(observation, bounds_rc_ ? high : low);
}

// Where a fold's bound is infeasible without it, the nearest feasible weights are used.
HeldOut Constrained::cross_validate(const Indices& fold, Index /*output*/, Workers& workers) const {
  const Dataset& data = problem().data();
  const std::vector<Indices> folds = problem().observations_by_fold(fold);
  double flops = 0;
  for (const Indices& members : folds) {
    flops +=
        members.size() > 1 ? std::pow(data.size(), 3) : 100.0 * static_cast<double>(data.size());
  }
  if (flops > kMostFoldFlops) {
    refuse("so many folds of several runs, since each needs its own eigendecomposition");
  }
  const Vec noise = nominal_->hyperparameters().noise_diagonal(data);
  FoldErrors held(data.size());
  workers.run(length(folds), 10 * flops, [&](Index task) {
    const Indices& members = folds[task];
    check_trend_survives(take_rows(data.basis, members));
    if (members.size() == 1 && data.size() > 1) {
      const TradeOff::LeftOut alone = leave_out(members[0], noise[members[0]]);
      held.errors[members[0]] = alone.error;
      held.variances[members[0]] = alone.variance;
      return;
    }
    const Indices all = sequence(data.size());
    Indices others;
    std::set_difference(all.begin(), all.end(), members.begin(), members.end(),
                        std::back_inserter(others));
    if (others.empty()) fail("cross-validation needs more than one fold");
    Dataset rest = data.subset(others);
    rest.basis = take_rows(data.basis, others);
    Workers serial(workers.nested());
    const Panels cross =
        cross_covariance(*nominal_->hyperparameters().covariance,
                         Panels(take_rows(data.sites.transpose(), members)), rest.panels);
    TradeOff(rest, nominal_->hyperparameters(), take_rows(penalty_, others), serial)
        .for_each(cross, take_rows(data.basis, members), [&](Index a, TradeOff::Point& point) {
          meet_bound(point);
          held.errors[members[a]] = data.y(members[a], 0) - point.mean();
          held.variances[members[a]] = point.mse() + noise[members[a]];
        });
  });
  return held.to_held_out(problem(), 0, noise, unit());
}

}  // namespace simkrig::detail
