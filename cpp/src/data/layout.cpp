#include "data/layout.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>

#include "support/random.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

// Of an input's range: closer values are one value that was rounded in two ways.
constexpr double kSameValue = 1e-9;
// Measured values make levels if the gaps between those are this many times their width.
constexpr double kLevelContrast = 5;
constexpr Index kMostLevels = 400;
// Dropping a swept input divides the number of distinct points by at least this.
constexpr double kLeastSweepLength = 1.8;
// A central composite design has up to five levels, and is as sparse.
constexpr Index kFewestLatticeLevels = 6;
constexpr double kLatticeShare = 0.05;
constexpr double kMostOffAxisShare = 0.1;
// A cluster's radius, as a share of a new point's distance from the runs.
constexpr double kClusterRadius = 0.3;
constexpr double kClustersPerPoint = 0.6;
constexpr Index kFewestToCluster = 12;
constexpr Index kMostToCluster = 6000;
constexpr Index kClusterProbes = 64;
// With fewer settings of the numbers than this, leaving one out is extrapolation.
constexpr Index kFewestCrossedSettings = 5;

Grouping grouping_of(Indices columns, Indices label) {
  const Index count = 1 + *std::max_element(label.begin(), label.end());
  return {std::move(columns), std::move(label), count};
}

/// The narrowest gap that parts two levels, given the gaps between an input's sorted values.
double level_gap(const Vec& gaps) {
  const Index n = gaps.size() + 1;
  if (2 * (1 + (gaps.array() > kSameValue).count()) <= n) return kSameValue;
  Vector sorted = to_vector(gaps);
  std::sort(sorted.rbegin(), sorted.rend());
  for (Index cuts = std::min(n / 3, kMostLevels) - 1; cuts >= 1; --cuts) {
    const double gap = sorted[cuts - 1];
    if (gap <= kLevelContrast * sorted[cuts]) continue;
    double width = 0;
    double widest = 0;
    Index alone = gaps[gaps.size() - 1] >= gap ? 1 : 0;
    for (Index i = 0; i < gaps.size(); ++i) {
      alone += gaps[i] >= gap && (i == 0 || gaps[i - 1] >= gap) ? 1 : 0;
      width = gaps[i] >= gap ? 0 : width + gaps[i];
      widest = std::max(widest, width);
    }
    if (gap > kLevelContrast * widest && 4 * alone <= cuts) return gap;
  }
  return kSameValue;
}

/// Numbers one input's values upwards.
Grouping values_of(const Vec& unit, Index column) {
  Indices order = sequence(unit.size());
  std::sort(order.begin(), order.end(), [&](Index a, Index b) { return unit[a] < unit[b]; });
  const Vec sorted = take_rows(unit, order);
  const Vec gaps = sorted.tail(unit.size() - 1) - sorted.head(unit.size() - 1);
  const double least = level_gap(gaps);
  Indices label(unit.size(), 0);
  for (Index i = 0; i < gaps.size(); ++i) {
    label[order[i + 1]] = label[order[i]] + (gaps[i] >= least ? 1 : 0);
  }
  Grouping values = grouping_of({column}, std::move(label));
  values.has_ends = true;
  return values;
}

/// The combinations of these inputs' levels.
Grouping combined(const std::vector<Grouping>& inputs) {
  Mat labels(length(inputs.front().label), length(inputs));
  Indices columns;
  for (Index j = 0; j < labels.cols(); ++j) {
    columns.push_back(inputs[j].columns.front());
    for (Index i = 0; i < labels.rows(); ++i) {
      labels(i, j) = static_cast<double>(inputs[j].label[i]);
    }
  }
  return grouping_of(std::move(columns), label_rows(labels));
}

/// The points that are off the commonest value in more than one input.
Index count_off_axis(const std::vector<Grouping>& inputs) {
  Indices moves(inputs.front().label.size(), 0);
  for (const Grouping& input : inputs) {
    Indices sizes(input.count, 0);
    for (const Index level : input.label) ++sizes[level];
    const Index base = std::max_element(sizes.begin(), sizes.end()) - sizes.begin();
    for (Index i = 0; i < length(moves); ++i) moves[i] += input.label[i] == base ? 0 : 1;
  }
  return std::count_if(moves.begin(), moves.end(), [](Index count) { return count > 1; });
}

bool is_shrunk(Index from, Index to) {
  return static_cast<double>(from) >= kLeastSweepLength * static_cast<double>(to);
}

/// Whether one input's levels rise or fall with the other's.
bool keeps_step(const Grouping& one, const Grouping& other) {
  const auto is_reverse = [&](Index a, Index b) { return a + b + 1 == one.count; };
  return one.count == other.count &&
         (one.label == other.label ||
          std::equal(one.label.begin(), one.label.end(), other.label.begin(), is_reverse));
}

bool determines(const Grouping& one, const Grouping& other) {
  if (one.count != other.count) return false;
  Indices partner(one.count, -1);
  for (Index i = 0; i < length(one.label); ++i) {
    Index& known = partner[one.label[i]];
    if (known >= 0 && known != other.label[i]) return false;
    known = other.label[i];
  }
  return true;
}

/// Without the input whose lines are the most complete, and any that merely follow it. The
/// settings of scattered sweeps determine each other too, so that looser test comes second.
std::vector<Grouping> without_swept(const std::vector<Grouping>& inputs) {
  std::vector<Grouping> best = inputs;
  const Index before = combined(inputs).count;
  Index fewest_cells = std::numeric_limits<Index>::max();
  for (const auto follows : {keeps_step, determines}) {
    for (const Grouping& swept : inputs) {
      std::vector<Grouping> rest;
      for (const Grouping& other : inputs) {
        if (!follows(swept, other)) rest.push_back(other);
      }
      const Index lines = rest.empty() ? before : combined(rest).count;
      if (!is_shrunk(before, lines) || lines * swept.count >= fewest_cells) continue;
      fewest_cells = lines * swept.count;
      best = std::move(rest);
    }
    if (best.size() < inputs.size()) break;
  }
  return best;
}

/// The settings that stay fixed along each sweep. Inputs are dropped for as long as that merges
/// points; if only one is left, the levels were crossed, as on a grid.
std::optional<Grouping> find_sweeps(std::vector<Grouping> inputs, bool has_others) {
  if (inputs.size() < 2) return std::nullopt;
  const Index n = length(inputs.front().label);
  double cells = 1;
  for (const Grouping& input : inputs) cells *= static_cast<double>(input.count);
  std::optional<Grouping> lines;
  Grouping settings = combined(inputs);
  while (inputs.size() > 1) {
    std::vector<Grouping> rest = without_swept(inputs);
    Grouping fewer = combined(rest);
    if (!is_shrunk(settings.count, fewer.count)) break;
    if (!lines) lines = fewer;
    inputs = std::move(rest);
    settings = std::move(fewer);
  }
  if (inputs.size() > 1) {
    return is_shrunk(n, settings.count) ? std::optional(settings) : std::nullopt;
  }
  // A grid with many holes, but whole lines, is a set of sweeps too.
  const bool has_lines = !has_others && lines && lines->columns.size() > 1 && 4 * lines->count <= n;
  return has_lines && static_cast<double>(n) < kFullGrid * cells ? lines : std::nullopt;
}

/// Each point joins the first earlier leader within the radius, or else becomes a leader.
std::optional<Grouping> find_clusters(const Mat& unit, const Indices& columns) {
  const Index n = unit.rows();
  if (n < kFewestToCluster || n > kMostToCluster) return std::nullopt;
  const Mat points = unit.transpose();
  const Mat probes = midpoints(unit, kClusterProbes, unit.cols()).transpose();
  Vector squares;
  for (const auto& probe : probes.colwise()) {
    squares.push_back((points.colwise() - probe).colwise().squaredNorm().minCoeff());
  }
  const double reach = kClusterRadius * kClusterRadius * order_statistic(squares, 0.75);
  Indices leaders;
  Indices label(n);
  for (Index i = 0; i < n; ++i) {
    const auto is_near = [&](Index leader) {
      return (points.col(i) - points.col(leader)).squaredNorm() <= reach;
    };
    label[i] = std::find_if(leaders.begin(), leaders.end(), is_near) - leaders.begin();
    if (label[i] == length(leaders)) leaders.push_back(i);
    if (static_cast<double>(leaders.size()) > kClustersPerPoint * static_cast<double>(n)) {
      return std::nullopt;
    }
  }
  if (leaders.size() < 2) return std::nullopt;
  return grouping_of(columns, std::move(label));
}

/// Points picked from a vast number of combinations share no rows or columns to speak of.
bool is_sampled_lattice(const std::vector<Grouping>& inputs, Index points) {
  auto share = static_cast<double>(points);
  for (const Grouping& input : inputs) {
    if (input.count < kFewestLatticeLevels) return false;
    share /= static_cast<double>(input.count);
  }
  return share < kLatticeShare;
}

/// Fills in a layout whose rows are the distinct points.
void recognise(const Mat& unit, Layout& layout) {
  const Index n = unit.rows();
  std::vector<Grouping> inputs;
  inputs.reserve(unit.cols());
  for (Index j = 0; j < unit.cols(); ++j) {
    inputs.push_back(values_of(unit.col(j), layout.varying[j]));
  }
  if (inputs.size() == 1) inputs.clear();  // its values are the points themselves
  const Index off_axis = inputs.empty() ? n : count_off_axis(inputs);
  if (n > 2 && static_cast<double>(off_axis) <= kMostOffAxisShare * static_cast<double>(n)) {
    layout.design = Layout::Design::one_at_a_time;
    layout.off_axis = off_axis;
    for (Grouping& input : inputs) {
      if (input.count <= kMostLevels) layout.levels.push_back(std::move(input));
    }
    return;
  }
  std::vector<Grouping> levels;
  for (Grouping& input : inputs) {
    if (2 * input.count <= n + 1) levels.push_back(std::move(input));
  }
  const bool has_others = length(levels) < unit.cols();
  if (std::optional<Grouping> sweeps = find_sweeps(levels, has_others)) {
    layout.design = Layout::Design::sweeps;
    layout.wholes = std::move(*sweeps);
  } else if (!has_others && !is_sampled_lattice(levels, n)) {
    layout.design = Layout::Design::grid;
  } else if (std::optional<Grouping> clusters = find_clusters(unit, layout.varying)) {
    layout.design = Layout::Design::clusters;
    layout.wholes = std::move(*clusters);
  }
  const Indices& shared = layout.wholes.columns;
  for (Grouping& input : levels) {
    const bool is_setting = std::count(shared.begin(), shared.end(), input.columns.front()) > 0;
    const Index holders = is_setting ? layout.wholes.count : n;
    if (input.count <= std::min(kMostLevels, (holders + 1) / 2)) {
      layout.levels.push_back(std::move(input));
    }
  }
}

/// That of these columns, all of which vary.
Layout layout_in(const Mat& x, const Indices& columns) {
  Layout layout;
  layout.varying = columns;
  const Indices point = columns.empty() ? Indices(x.rows(), 0)
                                        : label_rows(take_block(x, sequence(x.rows()), columns));
  const Index count = 1 + *std::max_element(point.begin(), point.end());
  Indices rows(count);
  for (Index i = 0; i < x.rows(); ++i) rows[point[i]] = i;
  layout.wholes = layout.points = {columns, sequence(count), count};
  if (!columns.empty()) recognise(unit_columns(take_rows(x, rows), columns), layout);
  return layout.of_rows(point);
}

}  // namespace

Indices Grouping::folds(Index most) const {
  const Index n_folds = std::max<Index>(most, 2);
  // Sorted settings follow their first input, so whole groups are shuffled.
  const Indices place = has_ends ? sequence(count) : Random(0).permutation(count);
  Indices fold;
  for (const Index group : label) {
    const bool is_end = has_ends && (group == 0 || group == count - 1);
    fold.push_back(is_end ? kNeverLeftOut : place[group] % n_folds);
  }
  return fold;
}

Indices Grouping::one_fold(Index most) const {
  const Index stride = std::max<Index>((inner_count() + most - 1) / most, 2);
  Indices fold = folds(stride);
  const Index chosen = std::max<Index>(stride / 2, 1);
  for (Index& own : fold) own = own == chosen ? 0 : kNeverLeftOut;
  return fold;
}

Grouping Grouping::of_rows(const Indices& rows) const {
  Grouping part{columns, {}, count, has_ends};
  for (const Index row : rows) part.label.push_back(label[row]);
  return part;
}

Indices varying_columns(const Mat& x) {
  Indices columns;
  for (Index j = 0; j < x.cols(); ++j) {
    if (x.col(j).minCoeff() < x.col(j).maxCoeff()) columns.push_back(j);
  }
  return columns;
}

Mat unit_columns(const Mat& x, const Indices& columns) {
  Mat unit = take_block(x, sequence(x.rows()), columns);
  for (auto column : unit.colwise()) {
    column.array() -= column.minCoeff();
    column /= std::max(column.maxCoeff(), 1e-300);
  }
  return unit;
}

Mat midpoints(const Mat& points, Index count, Index numbers) {
  Random random(0);
  const Index n = points.rows();
  Mat between(count, points.cols());
  for (auto row : between.rowwise()) {
    const Index first = random.below(n);
    // Not quite halfway, where an even grid would have another run.
    row = 0.54 * points.row(first) + 0.46 * points.row((first + 1 + random.below(n - 1)) % n);
    row.tail(row.size() - numbers) = points.row(first).tail(row.size() - numbers);
  }
  return between;
}

Layout Layout::of(const Mat& x, const Indices& categories) {
  const Indices varying = varying_columns(x);
  Indices numbers;
  std::set_difference(varying.begin(), varying.end(), categories.begin(), categories.end(),
                      std::back_inserter(numbers));
  Layout layout = layout_in(x, numbers);
  if (numbers.size() == varying.size()) return layout;
  const Grouping settings = layout.points;
  layout.varying = varying;
  layout.points = grouping_of(varying, label_rows(x));
  if (layout.design != Design::scattered) return layout;
  layout.is_crossed =
      settings.count >= kFewestCrossedSettings && 4 * settings.count <= 3 * layout.points.count;
  if (layout.is_crossed) layout.design = Design::clusters;
  layout.wholes = layout.is_crossed ? settings : layout.points;
  if (numbers.size() == 1 && settings.count < kFewestCrossedSettings) {
    layout.levels.push_back({numbers, settings.label, settings.count, true});
  }
  return layout;
}

double Layout::filled_share() const {
  auto share = static_cast<double>(wholes.count);
  for (const Grouping& input : levels) share /= static_cast<double>(input.count);
  return share;
}

Layout Layout::of_rows(const Indices& rows) const {
  Layout part{design,   varying,   points.of_rows(rows), wholes.of_rows(rows), {},
              off_axis, is_crossed};
  for (const Grouping& input : levels) part.levels.push_back(input.of_rows(rows));
  return part;
}

}  // namespace simkrig::detail
