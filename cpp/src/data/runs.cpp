#include "data/runs.hpp"

#include <algorithm>
#include <cmath>

namespace simkrig::detail {

Runs Runs::exact(Mat x, Mat y, InputKinds kinds) {
  Mat noise = Mat::Zero(y.rows(), y.cols());
  return {std::move(x), std::move(y), std::move(noise), {}, {}, std::move(kinds)};
}

Indices Runs::observed_rows(const Indices& outputs) const {
  Indices rows;
  for (Index i = 0; i < y.rows(); ++i) {
    const auto is_observed = [&](Index g) { return !std::isnan(y(i, g)); };
    if (std::any_of(outputs.begin(), outputs.end(), is_observed)) rows.push_back(i);
  }
  return rows;
}

Runs Runs::select(const Indices& outputs) const {
  return with_outputs(outputs).with_rows(observed_rows(outputs));
}

Runs Runs::with_outputs(const Indices& outputs) const {
  const Indices rows = sequence(x.rows());
  Runs part{x, take_block(y, rows, outputs), take_block(noise, rows, outputs), {}, {}, kinds};
  const Index k = y.cols();
  const Index kept = length(outputs);
  Indices place(k, -1);
  for (Index g = 0; g < kept; ++g) place[outputs[g]] = g;
  for (const auto& [first, second, covariance] : noise_pairs) {
    if (place[first % k] < 0 || place[second % k] < 0) continue;
    part.noise_pairs.push_back(
        {first / k * kept + place[first % k], second / k * kept + place[second % k], covariance});
  }
  if (warps.empty()) return part;
  for (const Index g : outputs) part.warps.push_back(warps[g]);
  part.unwarped = take_block(unwarped, rows, outputs);
  return part;
}

Runs Runs::with_rows(const Indices& rows) const {
  Runs part{take_rows(x, rows), take_rows(y, rows), take_rows(noise, rows), {}, {}, kinds, warps};
  if (!warps.empty()) part.unwarped = take_rows(unwarped, rows);
  part.slopes = slopes.with_rows(rows);
  if (nugget_weight.size() > 0) part.nugget_weight = take_rows(nugget_weight, rows);
  if (error_size.size() > 0) part.error_size = take_rows(error_size, rows);
  const Index k = y.cols();
  Indices place(x.rows(), -1);
  for (Index i = 0; i < length(rows); ++i) place[rows[i]] = i;
  for (const auto& [first, second, covariance] : noise_pairs) {
    if (place[first / k] < 0 || place[second / k] < 0) continue;
    part.noise_pairs.push_back(
        {place[first / k] * k + first % k, place[second / k] * k + second % k, covariance});
  }
  return part;
}

Runs Runs::followed_by(const Runs& more) const {
  Runs all = *this;
  all.x = stack_rows(x, more.x);
  all.y = stack_rows(y, more.y);
  all.noise = stack_rows(noise, more.noise);
  all.slopes = slopes.followed_by(more.slopes, more.x.rows());
  if (nugget_weight.size() > 0) {
    all.nugget_weight = stack_rows(nugget_weight, Vec::Ones(more.x.rows()));
  }
  if (error_size.size() > 0) {  // a new run is a typical one
    const double typical = std::sqrt(error_size.cwiseAbs2().mean());
    all.error_size = stack_rows(error_size, Vec::Constant(more.x.rows(), typical));
  }
  if (warps.empty()) return all;
  Mat given = more.given_y();
  for (Index g = 0; g < given.cols() && more.warps.empty(); ++g) {
    warps[g]->undo(given.col(g).data(), given.rows());
  }
  all.unwarped = stack_rows(unwarped, given);
  return all;
}

Vec Runs::times_error_size(Vec values) const {
  if (error_size.size() > 0) values.array() *= error_size.array();
  return values;
}

void Runs::set_warp(Index output, const TransformPtr& warp) {
  if (warps.empty() && warp->is_identity()) return;
  if (warps.empty()) {
    warps.assign(y.cols(), identity_transform());
    unwarped = y;
  }
  warps[output] = warp;
  for (Index i = 0; i < y.rows(); ++i) {
    y(i, output) = warp->forward(unwarped(i, output)) + warp->run_offset();
  }
}

Runs Runs::without_learnt_warps() const {
  Runs plain = *this;
  for (Index g = 0; g < length(warps); ++g) {
    if (warps[g]->bend() != 0) plain.set_warp(g, identity_transform());
  }
  return plain;
}

}  // namespace simkrig::detail
