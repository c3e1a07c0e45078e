#include "likelihood/scale_objective.hpp"

#include <algorithm>
#include <cmath>

#include "data/bend.hpp"

namespace simkrig::detail {

ScaleSlices::ScaleSlices(const PackedSlices& packed, const InputMap& inputs, const FreeBends& free)
    : input_bends(packed.all.then(length(free.inputs))) {
  Slice last = input_bends;
  for (Index axis = 0; axis < inputs.positions().size; ++axis) {
    last = positions.emplace_back(last.then(inputs[inputs.positions()[axis]].learnt().size()));
  }
  output_bend = last.then(free.output ? 1 : 0);
  all = {input_bends.first, output_bend.end() - input_bends.first};
}

ScaleObjective::ScaleObjective(const Problem& problem, const FreeBends& free,
                               const CovariancePtr& prototype, Objective objective, bool profiled,
                               Workers& workers)
    : problem_(problem),
      free_(free),
      slices_(PackedSlices(*prototype, problem.data().n_outputs), problem.inputs(), free),
      unit_(Mat::Zero(padded(problem.data().size()), length(free.inputs) + 1)),
      bent_(unit_),
      moved_(problem.data()),
      objective_(moved_, prototype, objective, profiled, workers) {
  const Runs& runs = problem.runs();
  const InputMap& inputs = problem.inputs();
  const Indices rows = problem.rows_of_observations();
  const Vec jacobians = problem.log_jacobians();
  for (Index o = 0; o < length(rows); ++o) {
    const Index i = rows[o];
    for (Index b = 0; b < length(free.inputs); ++b) {
      const ColumnMap& input = inputs[free.inputs[b]];
      unit_(o, b) = (runs.x(i, input.column) - input.origin) / input.span;
    }
    unit_(o, unit_.cols() - 1) = (runs.given_y()(i, 0) - free.origin) / free.span;
    const Index j = moved_.direction(o);
    if (j < 0) continue;
    const auto found = std::find(free.inputs.begin(), free.inputs.end(), j);
    const Index bend = found == free.inputs.end() ? -1 : found - free.inputs.begin();
    const double stretch =
        bend < 0 ? 1 : inputs[j].slopes(runs.x(i, inputs[j].column)).stretch / inputs[j].span;
    const double undone = 1 / stretch / (free.output ? std::exp(jacobians[o]) : 1);
    const double unit = free.output ? problem.scale(0) / free.span : 1;
    slopes_.push_back({o, bend, moved_.y(o, 0) * undone * unit, stretch,
                       moved_.noise[o] * undone * undone,
                       moved_.nugget_weight[o] * undone * undone});
  }
  const Indices& columns = inputs.columns();
  for (Index axis = 0; axis < inputs.positions().size; ++axis) {
    const Index column = columns[inputs.positions()[axis]];
    nominal_.push_back(std::find(columns.begin(), columns.end(), column) - columns.begin());
  }
}

Index ScaleObjective::level_at(Index axis, Index observation) const {
  return std::lround(moved_.sites(nominal_[axis], observation));
}

Vec ScaleObjective::start(const Vec& packed) const {
  const InputMap& inputs = problem_.inputs();
  Vec all(slices_.all.end());
  all.head(packed.size()) = packed;
  for (Index b = 0; b < length(free_.inputs); ++b) {
    all[slices_.input_bends[b]] = inputs[free_.inputs[b]].learnt().sum();
  }
  for (Index axis = 0; axis < length(nominal_); ++axis) {
    slices_.positions[axis].of(all) = inputs[inputs.positions()[axis]].learnt();
  }
  slices_.output_bend.of(all).setConstant(problem_.runs().warp(0)->bend());
  return all;
}

Problem ScaleObjective::rescaled(const Vec& all) const {
  InputMap inputs = problem_.inputs();
  const auto set = [&](Index scaled, const Vec& learnt) {
    const ColumnMap& old = inputs[scaled];
    inputs = inputs.with(
        scaled, column_map(problem_.runs().kinds, old.column, old.origin, old.span, learnt));
  };
  for (Index b = 0; b < length(free_.inputs); ++b) {
    const double bend = all[slices_.input_bends[b]];
    set(free_.inputs[b], Vec::Constant(bend == 0 ? 0 : 1, bend));
  }
  for (Index axis = 0; axis < length(nominal_); ++axis) {
    set(inputs.positions()[axis], slices_.positions[axis].of(all));
  }
  if (!free_.output) return problem_.rescaled(std::move(inputs), nullptr);
  const double bend = all[slices_.output_bend[0]];
  return problem_.rescaled(std::move(inputs), bend == 0
                                                  ? identity_transform()
                                                  : learnt_warp(free_.origin, free_.span, bend));
}

double ScaleObjective::value(const Vec& all) {
  at_ = all;
  const Index n = moved_.size();
  const auto move = [this](Index input, Index o, double to) {
    moved_.panels(o, input) = moved_.sites(input, o) = to;
  };
  for (Index b = 0; b < length(free_.inputs); ++b) {
    Bend(all[slices_.input_bends[b]]).at_each(&unit_(0, b), n, &bent_(0, b));
    for (Index o = 0; o < n; ++o) move(free_.inputs[b], o, bent_(o, b));
  }
  for (Index axis = 0; axis < length(nominal_); ++axis) {
    for (Index o = 0; o < n; ++o) {
      move(problem_.inputs().positions()[axis], o, all[slices_.positions[axis][level_at(axis, o)]]);
    }
  }
  if (free_.output) {
    const Bend bend(all[slices_.output_bend[0]]);
    auto bent = Vec::Map(&bent_(0, bent_.cols() - 1), n);
    bend.at_each(&unit_(0, unit_.cols() - 1), n, bent.data());
    // ln du/dw is linear in w.
    gain_ = free_.span / problem_.scale(0) * bend.inverse_slopes(bent.mean()).first;
    moved_.y = gain_ * (bent.array() - bent.mean());
  }
  const double jacobian = move_slopes(all);
  return objective_.value(all.head(slices_.all.first)) + jacobian;
}

double ScaleObjective::move_slopes(const Vec& all) {
  const auto stretch_at = [](double amount, double u) {
    const Bend bend(amount);
    return bend.inverse_slopes(bend.at(u)).first;
  };
  double jacobian = 0;
  for (const PlainSlope& slope : slopes_) {
    const Index o = slope.observation;
    double factor =
        slope.bend < 0 ? 1 : stretch_at(all[slices_.input_bends[slope.bend]], unit_(o, slope.bend));
    jacobian -= std::log(factor / slope.stretch);
    if (free_.output) factor /= stretch_at(all[slices_.output_bend[0]], unit_(o, unit_.cols() - 1));
    moved_.y(o, 0) = gain_ * factor * slope.value;
    moved_.noise[o] = factor * factor * slope.noise;
    moved_.nugget_weight[o] = factor * factor * slope.nugget_weight;
  }
  return jacobian;
}

Vec ScaleObjective::slope_motions(double of_gain, Motions& motions) const {
  Vec of_jacobian = Vec::Zero(slices_.input_bends.size);
  if (!slopes_.empty()) motions.of_noise = Mat::Zero(moved_.size(), slices_.all.size);
  for (const PlainSlope& slope : slopes_) {
    const Index o = slope.observation;
    const auto set = [&](Index column, double rate, double more) {
      motions.of_output(o, column) = (rate + more) * moved_.y(o, 0);
      motions.of_noise(o, column) = 2 * rate;
    };
    if (const Index b = slope.bend; b >= 0) {
      const double rate = Bend(at_[slices_.input_bends[b]]).log_slope_rate(unit_(o, b));
      set(b, -rate, 0);
      of_jacobian[b] += rate;
    }
    if (!free_.output) continue;
    const Bend bend(at_[slices_.output_bend[0]]);
    set(slices_.all.size - 1, bend.log_slope_rate(unit_(o, unit_.cols() - 1)), of_gain);
  }
  return of_jacobian;
}

Slope ScaleObjective::slope() {
  const Index n = moved_.size();
  Motions motions{free_.inputs, Mat::Zero(padded(n), slices_.all.size - slices_.output_bend.size),
                  Mat::Zero(n, slices_.all.size)};
  for (Index b = 0; b < length(free_.inputs); ++b) {
    Bend(at_[slices_.input_bends[b]])
        .rate_of_each(&unit_(0, b), &bent_(0, b), n, &motions.of_sites(0, b));
  }
  for (Index axis = 0; axis < length(nominal_); ++axis) {
    const Index first = length(motions.inputs);
    motions.inputs.resize(first + slices_.positions[axis].size,
                          problem_.inputs().positions()[axis]);
    for (Index o = 0; o < n; ++o) motions.of_sites(o, first + level_at(axis, o)) = 1;
  }
  double of_gain = 0;
  if (free_.output) {
    const Bend bend(at_[slices_.output_bend[0]]);
    const double* units = &unit_(0, unit_.cols() - 1);
    for (Index o = 0; o < n; ++o) of_gain -= bend.log_slope_rate(units[o]) / static_cast<double>(n);
    auto rates = Vec::Map(&motions.of_output(0, slices_.all.size - 1), n);
    bend.rate_of_each(units, &bent_(0, bent_.cols() - 1), n, rates.data());
    rates = gain_ * rates + of_gain * moved_.y;
  }
  const Vec of_jacobian = slope_motions(of_gain, motions);
  Slope slope = objective_.slope_with(motions);
  slices_.input_bends.of(slope.gradient) += of_jacobian;
  return slope;
}

}  // namespace simkrig::detail
