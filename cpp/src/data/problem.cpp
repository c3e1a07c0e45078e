#include "data/problem.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "support/checks.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

// Scaled outputs this close are one value that was rounded in two ways.
constexpr double kSameOutput = 1e-11;
constexpr double kLeastSpread = 1e-140;

/// Sorted, so that sums do not depend on the order of the rows; an exact repeat counts once.
Vector observed_values(const Runs& runs, const Indices& point, Index output) {
  std::vector<std::pair<double, Index>> seen;
  for (Index i = 0; i < runs.y.rows(); ++i) {
    if (!std::isnan(runs.y(i, output))) seen.emplace_back(runs.y(i, output), point[i]);
  }
  std::sort(seen.begin(), seen.end());
  seen.erase(std::unique(seen.begin(), seen.end()), seen.end());
  Vector values;
  for (const auto& entry : seen) values.push_back(entry.first);
  return values;
}

bool is_constant(const Vec& values) {
  const double least = values.minCoeff<Eigen::PropagateNumbers>();
  return values.maxCoeff<Eigen::PropagateNumbers>() - least <= 4 * kEpsilon * std::abs(least);
}

}  // namespace

Problem::Problem(Runs runs, ProblemOptions options)
    : runs_(std::move(runs)),
      options_(std::move(options)),
      inputs_(InputMap::fit(runs_.x, runs_.kinds, options_.inputs)),
      sorted_rows_(runs_.x.rows()) {
  scale_outputs();
  build();
}

Problem::Problem(Runs runs, ProblemOptions options, InputMap inputs)
    : runs_(std::move(runs)),
      options_(std::move(options)),
      inputs_(std::move(inputs)),
      sorted_rows_(runs_.x.rows()) {
  scale_outputs();
  build();
}

void Problem::scale_outputs() {
  const Indices point = label_rows(runs_.x);
  shift_.resize(n_outputs());
  scale_.resize(n_outputs());
  for (Index g = 0; g < n_outputs(); ++g) {
    const Vector sorted = observed_values(runs_, point, g);
    if (sorted.empty()) fail("column ", g, " of y has no observation");
    const Vec values = to_vec(sorted);
    const double centre = is_constant(values) ? sorted.front() : values.mean();
    // A custom trend may have no intercept, so its data cannot be shifted.
    shift_[g] = options_.trend.known_mean.value_or(options_.trend.basis ? 0.0 : centre);
    const Vec deviations = values.array() - options_.trend.known_mean.value_or(centre);
    double spread = deviations.stableNorm() / std::sqrt(values.size());
    if (is_constant(values)) {
      const double noise = std::sqrt(runs_.noise.col(g).maxCoeff());
      spread = std::max(noise > 0 ? noise : std::abs(centre), spread);
    }
    if (spread > 0 && spread < kLeastSpread) {
      fail("y varies by only ", spread, "; rescale it to vary by at least 1e-140");
    }
    scale_[g] = spread > 0 ? spread : 1.0;
  }
}

Indices Problem::sorted_cells(const Indices& point) const {
  const Index k = n_outputs();
  const Index blocks = options_.separable ? 1 : k;
  Indices cells;
  for (Index i = 0; i < runs_.x.rows(); ++i) {
    for (Index g = 0; g < blocks; ++g) {
      if (!std::isnan(runs_.y(i, g))) cells.push_back(i * k + g);
    }
  }
  const auto key = [&](Index cell) {
    const Index i = cell / k;
    const Index g = cell % k;
    return std::tuple(std::max(i, sorted_rows_ - 1), g, point[i], runs_.y(i, g), runs_.noise(i, g));
  };
  std::stable_sort(cells.begin(), cells.end(), [&](Index a, Index b) { return key(a) < key(b); });

  return cells;
}

bool Problem::is_exact(Index row, Index output) const {
  const bool bears_nugget = runs_.nugget_weight.size() == 0 || runs_.nugget_weight[row] > 0;
  if (options_.has_nugget[output] && bears_nugget) return false;
  return runs_.noise(row, output) == 0 || options_.merges_noisy_repeats;
}

Indices Problem::arrange_cells() {
  const Index k = n_outputs();
  const Index columns = options_.separable ? k : 1;  // of the table, in one observation
  const Indices point =
      label_rows(take_block(runs_.x, sequence(runs_.x.rows()), inputs_.columns()));
  observation_.assign(runs_.y.size(), -1);
  Indices exact_observation(runs_.y.size(), -1);  // by point and output
  Indices kept;
  for (const Index cell : sorted_cells(point)) {
    const Index i = cell / k;
    const Index g = cell % k;
    Index found = length(kept);
    if (is_exact(i, g)) {
      Index& twin = exact_observation[point[i] * k + g];
      if (twin < 0) twin = found;
      found = twin;
    } else if (options_.merges_copies && found > 0 && kept.back() % k == g &&
               point[kept.back() / k] == point[i] && runs_.y(kept.back() / k, g) == runs_.y(i, g)) {
      --found;
    }
    if (found == length(kept)) kept.push_back(cell);
    const Index first = kept[found] / k;
    for (Index column = g; column < g + columns; ++column) {
      observation_[i * k + column] = found;
      // A warp can magnify the rounding.
      const Mat& given = runs_.given_y();
      const double slack = kSameOutput * scale_[column] * (runs_.warps.empty() ? 1 : 100);
      if (std::abs(given(i, column) - given(first, column)) <= slack) continue;
      fail("rows ", std::min(first, i), " and ", std::max(first, i),
           " have the same inputs but different outputs, which a model without noise cannot "
           "interpolate; use StochasticKriging or nugget=\"fit\"");
    }
  }
  return kept;
}

void Problem::build() {
  Indices cells = arrange_cells();
  const Indices directions = add_slopes(cells);
  const Index k = n_outputs();
  const Index size = length(cells);
  Indices rows(size);
  Indices outputs(size);
  data_.numbers = inputs_.numbers().size;
  data_.n_outputs = options_.separable ? 1 : k;
  data_.sites.resize(inputs_.size() + 1, size);
  data_.noise.resize(size);
  data_.nugget_weight.resize(size);
  for (Index o = 0; o < size; ++o) {
    const Index i = rows[o] = cells[o] / k;
    const Index g = outputs[o] = cells[o] % k;
    inputs_.site(runs_.x, i, g, &data_.sites(0, o));
    data_.noise[o] = runs_.noise(i, g) / scale_[g] / scale_[g];
    data_.nugget_weight[o] = runs_.nugget_weight.size() == 0 ? 1.0 : runs_.nugget_weight[i];
  }
  data_.y = to_observations(runs_.y);
  fill_slopes(directions);
  if (!data_.noise.allFinite()) fail("the noise variance is too large for the spread of y");
  data_.panels = Panels(View(data_.sites.transpose()));
  data_.noise_pairs.clear();
  for (const NoisePair& pair : runs_.noise_pairs) {
    const Index first = observation_[pair.first];
    const Index second = observation_[pair.second];
    if (first < 0 || second < 0 || first == second) fail("a noise covariance has no observations");
    const double covariance = pair.covariance / scale_[pair.first % k] / scale_[pair.second % k];
    data_.noise_pairs.push_back({first, second, covariance});
  }
  trend_ = TrendBasis(options_.trend, inputs_, take_rows(runs_.x, rows), outputs,
                      options_.separable ? 1 : k, directions, data_.basis);
}

Indices Problem::rows_of_observations() const {
  Indices rows = slope_row_;
  rows.resize(data_.size());
  for (Index cell = 0; cell < length(observation_); ++cell) {
    if (observation_[cell] >= 0) rows[observation_[cell]] = cell / n_outputs();
  }
  return rows;
}

Mat Problem::to_observations(const Mat& y) const {
  Mat scaled = Mat::Zero(data_.sites.cols(), options_.separable ? n_outputs() : 1);
  for (Index i = y.rows() - 1; i >= 0; --i) {
    for (Index g = 0; g < n_outputs(); ++g) {
      const Index o = observation(i, g);
      if (o >= 0) scaled(o, column(g)) = (y(i, g) - shift_[g]) / scale_[g];
    }
  }
  return scaled;
}

Mat Problem::to_cell_weights(const Mat& weights, Index output) const {
  if (data_.has_slopes) {
    fail("this model predicts from gradients too, so no weights on y alone give its prediction");
  }
  const Index k = n_outputs();
  const auto counts = [&](Index cell) {
    return observation_[cell] >= 0 && column(cell % k) == column(output);
  };
  Vec copies = Vec::Zero(data_.size());
  for (Index cell = 0; cell < runs_.y.size(); ++cell) {
    if (counts(cell)) copies[observation_[cell]] += 1;
  }
  Mat by_cell = Mat::Zero(weights.rows(), runs_.y.size());
  for (Index cell = 0; cell < runs_.y.size(); ++cell) {
    if (!counts(cell)) continue;
    const Index o = observation_[cell];
    by_cell.col(cell) = weights.col(o) * (scale_[output] / scale_[cell % k] / copies[o]);
  }
  return by_cell;
}

Problem Problem::extended(const Runs& more) const {
  for (Index j = 0; j < inputs_.n_inputs(); ++j) {
    if (inputs_.uses(j)) continue;
    if ((more.x.col(j).array() != runs_.x(0, j)).any()) {
      fail("column ", j, " of X never varied in the fit, so it has no theta; fit again");
    }
  }
  Problem larger = *this;
  larger.runs_ = runs_.followed_by(more);
  larger.build();
  return larger;
}

Problem Problem::with_points(const Mat& x) const {
  Problem other = *this;
  other.runs_ = Runs::exact(x, Mat::Zero(x.rows(), n_outputs()), runs_.kinds);
  other.options_.has_nugget.assign(n_outputs(), false);
  other.sorted_rows_ = x.rows();
  other.build();
  return other;
}

Problem Problem::with_noisy_points(const Mat& x, Index output, const Vec& noise) const {
  constexpr double kDrowning = 1e8;  // the trend needs every output, so none can be left out
  Problem other = with_points(x);
  for (Index g = 0; g < n_outputs(); ++g) {
    Vec scaled = noise / scale_[output] / scale_[output];
    if (site_output(g) != site_output(output)) scaled.setConstant(kDrowning);
    other.runs_.noise.col(g) = scaled * scale_[g] * scale_[g];
  }
  other.build();
  return other;
}

Problem Problem::with_rows(const Indices& rows) const {
  Problem other = *this;
  other.runs_ = runs_.with_rows(rows);
  other.sorted_rows_ = length(rows);
  other.build();
  return other;
}

Problem Problem::rescaled(InputMap inputs, const TransformPtr& warp) const {
  Problem other = *this;
  other.inputs_ = std::move(inputs);
  if (warp) {
    other.runs_.set_warp(0, warp);
    other.scale_outputs();
  }
  other.build();
  return other;
}

Index Problem::n_learnt() const {
  const auto is_learnt = [](const TransformPtr& warp) { return warp->bend() != 0; };
  return inputs_.n_learnt() + std::count_if(runs_.warps.begin(), runs_.warps.end(), is_learnt);
}

Vec Problem::log_jacobians() const {
  const TransformPtr warp = runs_.warp(0);
  Vec each = Vec::Zero(data_.size());
  if (warp->bend() == 0) return each;
  for (const Index i : runs_.observed_rows({0})) {
    each[observation(i, 0)] = warp->log_jacobian(runs_.unwarped(i, 0));
  }
  for (Index o = 0; o < length(slope_row_); ++o) {
    if (slope_row_[o] >= 0) each[o] = each[observation(slope_row_[o], 0)];
  }
  return each;
}

Problem Problem::with_trend(const Trend& trend) const {
  Problem other = *this;
  other.options_.trend = trend;
  other.build();
  return other;
}

Problem Problem::with_noise(const Vec& noise) const {
  Problem other = *this;
  other.options_.merges_noisy_repeats = options_.merges_noisy_repeats || !data_.has_noise();
  other.runs_.noise = noise;
  other.build();
  return other;
}

std::vector<Indices> Problem::observations_by_fold(const Indices& fold) const {
  Indices labels(data_.size());
  for (Index cell = runs_.y.size() - 1; cell >= 0; --cell) {
    if (observation_[cell] >= 0) labels[observation_[cell]] = fold[cell / n_outputs()];
  }
  for (Index o = 0; o < length(slope_row_); ++o) {
    if (slope_row_[o] >= 0) labels[o] = labels[observation(slope_row_[o], 0)];
  }
  std::vector<Indices> folds = group_by(labels);
  const auto stays = [&](const Indices& members) { return labels[members[0]] == kNeverLeftOut; };
  folds.erase(std::remove_if(folds.begin(), folds.end(), stays), folds.end());
  return folds;
}

Vec Problem::trend_coefficients(const Vec& beta, Index output) const {
  if (options_.trend.known_mean) return Vec::Constant(1, *options_.trend.known_mean);
  Vec coefficients = scale_[output] * trend_.user_coefficients(beta, site_output(output));
  coefficients[0] += shift_[output];
  return coefficients;
}

Problem Problem::with_observations(const Mat& y) const {
  Problem other = *this;
  other.data_.y = y;
  return other;
}

bool Problem::is_explained_by_trend() const {
  const Mat residual = data_.y - data_.basis * (data_.basis.transpose() * data_.y);
  return residual.cwiseAbs().maxCoeff() <= 1e-13 * std::max(1.0, data_.y.cwiseAbs().maxCoeff());
}

std::vector<std::string> Problem::warnings(const Names& names, bool about_trend_terms) const {
  std::vector<std::string> notes;
  const Indices labels = label_rows(View(data_.sites.topRows(inputs_.size()).transpose()));
  const Index points = 1 + *std::max_element(labels.begin(), labels.end());
  if (points == 1) {
    return {"there is only one distinct point, so the model can learn nothing of how y varies"};
  }
  for (Index j = 0; j < inputs_.n_inputs(); ++j) {
    if (inputs_.uses(j)) continue;
    notes.push_back(
        concat("input ", column_label(names.inputs, j), " never varies and is ignored"));
  }
  bool has_constant_output = false;
  for (Index g = 0; g < n_outputs(); ++g) {
    if (!is_constant(runs_.y.col(g)) || (data_.has_slopes && !is_explained_by_trend())) continue;
    has_constant_output = true;
    const bool is_alone = names.outputs.empty() && n_outputs() == 1;
    notes.push_back(concat(is_alone ? "the output" : "output " + column_label(names.outputs, g),
                           " is constant, so its deviations say little"));
  }
  if (!has_constant_output && !data_.has_noise() && is_explained_by_trend()) {
    notes.emplace_back("the trend fits every run exactly, so the deviations are near zero");
  }
  if (about_trend_terms && trend_.has_dependent_terms()) {
    notes.emplace_back("the runs cannot tell some trend terms apart; the later ones are left out");
  }
  if (points <= inputs_.size() && runs_.slopes.count() < inputs_.size()) {
    notes.push_back(concat("there are only ", points, " points for ", inputs_.size(),
                           " inputs; about ten for each input is usual"));
  }
  return notes;
}

}  // namespace simkrig::detail
