#include "optimise/trust_region.hpp"

#include <algorithm>

#include "fitting/stationary_plan.hpp"
#include "linalg/decompositions.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

// The box's half width: a multiple of the distance to the neighbours in one input, up to a limit.
constexpr double kPastNeighbours = 1.5;
constexpr double kWidestBox = 0.4;
constexpr Index kMostNearbyRuns = 300;

/// The model's range in each input, within a factor of e of their geometric mean, which is 1.
Vec box_shape(const Region& region, const ConditionedProcess& process) {
  const Vec theta = to_vec(user_theta(stationary_of(process), process.problem().inputs()));
  const Eigen::ArrayXd log_range = -0.5 * theta.array().max(1e-3).log();
  Vec shape = (log_range - log_range.mean()).max(-1.0).min(1.0).exp();
  for (const Index j : region.kinds().categories()) shape[j] = 1;
  return shape;
}

/// It holds every level, and the next integers.
Box box_about(const Region& region, const Vec& centre, Vec reach) {
  for (Index j = 0; j < region.size(); ++j) {
    if (region.is_choice(j)) reach[j] = HUGE_VAL;
    if (region[j].is_integer) reach[j] = std::max(reach[j], 1 / region.stretch(j, centre[j]));
  }
  return {region.box().clamp(centre - reach), region.box().clamp(centre + reach)};
}

/// The principal axes of the runs about the centre, with more weight on the better ones.
Frame valley_frame(const Region& region, const Mat& places, const Vec& costs, const Vec& centre) {
  const Index d = region.size();
  Mat offsets = places.rowwise() - centre.transpose();
  const Indices order = rising_order(costs);
  for (Index rank = 0; rank < costs.size(); ++rank) {
    offsets.row(order[rank]) *= std::sqrt(
        std::log((static_cast<double>(costs.size()) + 0.5) / static_cast<double>(rank + 1)));
  }
  Indices numbers;
  for (Index j = 0; j < d; ++j) {
    if (!region.is_choice(j)) numbers.push_back(j);
  }
  if (numbers.size() < 2) return {};
  const Spectrum spectrum =
      eigendecompose(take_block(offsets.transpose() * offsets, numbers, numbers));
  Mat axes = Mat::Identity(d, d);
  for (Index b = 0; b < length(numbers); ++b) {
    // Along an axis that an equality holds still, the runs differ by rounding alone.
    const bool is_held = spectrum.values[b] < 1e-14 * spectrum.values.maxCoeff();
    for (Index a = 0; a < length(numbers); ++a) {
      axes(numbers[a], numbers[b]) = is_held ? 0 : spectrum.vectors(a, b);
    }
  }
  return {[axes](const Mat& points) -> Mat { return points * axes; },
          [axes](const Vec& /*point*/, const Vec& gradient) -> Vec { return axes * gradient; }};
}

/// Slopes along a frame's axes. They turn as points do, but one that is unknown spoils the rest.
Mat turned(Mat slopes, const Frame& frame, const Region& region) {
  if (slopes.size() == 0) return slopes;
  const Indices levels = region.kinds().categories();
  for (const Index j : levels) slopes.col(j).setZero();
  slopes = frame(slopes);
  const Mat axes = frame(Mat::Identity(region.size(), region.size()));
  for (Index j = 0; j < region.size(); ++j) {
    if (region.is_choice(j) || axes.col(j).isZero()) slopes.col(j).setConstant(NAN);
  }
  return slopes;
}

/// `nearest` has all the runs, by their distance from the centre.
void model_nearby(const Step& step, const Indices& nearest, const Vec& centre, Outlook& outlook) {
  const Trials& trials = step.trials;
  const Index d = step.region.size();
  Indices rows;
  std::copy_if(nearest.begin(), nearest.end(), std::back_inserter(rows),
               [&](Index i) { return !std::isnan(trials.y(i, 0)); });
  // A valley's axes are d² / 2 numbers, which fewer runs cannot tell.
  if (length(rows) < std::max(2 * d + 4, d * d / 3)) return;
  rows = first_of(rows, std::min(8 + 4 * d + 3 * d * d / 10, kMostNearbyRuns));
  const Mat places = take_rows(trials.places, rows);
  const Frame frame = valley_frame(step.region, places, trials.costs(rows), centre);
  const Mat x = frame(places);
  if (distinct_rows(x).rows() < x.rows()) return;
  const Mat slopes = turned(trials.slopes_of(0, rows), frame, step.region);
  outlook.replace(
      0, fit_nearby(x, take_rows(trials.y.col(0), rows), slopes, step.region.kinds(), step.workers),
      frame);
}

}  // namespace

Ranking search_beside(const Step& step, Outlook outlook, Index anchor) {
  const Trials& trials = step.trials;
  const Region& region = step.region;
  const Index d = region.size();
  const Vec centre = trials.places.row(anchor);
  const Vec shape = box_shape(region, *outlook.process(0));
  const Vec gaps = region.distances(trials.places * shape.cwiseInverse().asDiagonal(),
                                    centre.cwiseQuotient(shape));
  const Indices nearest = rising_order(gaps);
  const double spacing = std::sqrt(gaps[first_of(nearest, d + 3).back()] / static_cast<double>(d));
  const Box box =
      box_about(region, centre, std::min(kWidestBox, kPastNeighbours * spacing) * shape);
  model_nearby(step, nearest, centre, outlook);

  Indices inside;
  for (Index i = 0; i < trials.pending.rows(); ++i) {
    if (box.clamp(trials.pending.row(i)) == trials.pending.row(i).transpose()) inside.push_back(i);
  }
  return find_peaks(outlook.criterion({anchor}, take_rows(trials.pending, inside)), region,
                    {box, centre.transpose()}, trials.taken, step.random, step.workers);
}

}  // namespace simkrig::detail
