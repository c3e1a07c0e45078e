#include "fitting/interval_width.hpp"

#include <algorithm>
#include <cmath>

#include "fitting/stationary_plan.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

// Chosen on the tuning functions of bench/functions.py, for coverage and interval score together.
constexpr double kAllowance = 0.6;
constexpr double kSmoothAllowance = 1.3;
constexpr double kSmoothAbove = 3;
constexpr double kLevel = 0.9;
constexpr Index kFewestToCalibrate = 8;

}  // namespace

// A deterministic simulation is no draw from the chosen process, so the likelihood's variance can
// be far off. The leave-one-out errors say by how much. They were seen by the search, and few of
// them lie near the corners, so they get an allowance that fades as √(10/n).
void widen_by_leave_one_out(ConditionedProcess& fitted, Workers& workers) {
  const Dataset& data = fitted.problem().data();
  const Index spare = data.size() - data.basis.cols();
  if (spare < kFewestToCalibrate ||
      fitted.hyperparameters().noise_diagonal(data).maxCoeff() > 1e-8 ||
      !fitted.can_leave_one_out()) {
    return;
  }
  const HeldOut held_out = fitted.cross_validate(label_rows(fitted.runs().x), 0, workers);
  Vec errors(data.size());  // a merged repeat counts once
  for (Index i = 0; i < length(held_out.row); ++i) {
    errors[fitted.problem().observation(held_out.row[i], 0)] = held_out.standardised[i];
  }
  const double z = two_sided_quantile(kLevel, 0);
  const double by_tail = order_statistic(to_vector(errors.cwiseAbs()), kLevel) / z;
  const double by_square = errors.norm() / std::sqrt(errors.size());
  const double seen = std::clamp(std::sqrt(by_tail * by_square), 0.4, 3.0);

  const bool is_smooth = stationary_of(fitted).traits().smoothness() > kSmoothAbove;
  const double allowance = (is_smooth ? kSmoothAllowance : kAllowance) *
                           std::sqrt(10 / static_cast<double>(data.size()));
  const double freedom = fitted.interval_width(0).degrees_of_freedom;
  fitted.set_interval_width(
      {z * seen * std::exp(allowance) / two_sided_quantile(kLevel, freedom), freedom});
}

}  // namespace simkrig::detail
