#include "export/profiler.hpp"

#include "covariance/stationary.hpp"
#include "export/c_curves.hpp"
#include "export/c_formula.hpp"
#include "export/c_scales.hpp"
#include "export/c_support.hpp"
#include "model/queries.hpp"
#include "model/single_process.hpp"

namespace simkrig::detail {
namespace {

constexpr Index kWarpSteps = 100;

/// A function that runs `body` to fill y, or else fills it with NaN.
std::string c_guarded(CFile& file, const char* stem, const Model& model, Index count,
                      const std::string& body) {
  const std::string check =
      c_point_check(file, model.state().fitted().runs().kinds, model.n_inputs());
  return file.function(stem, "void @(const double *x, double *y)",
                       concat("  if (!", check, "(x)) {\n    for (int t = 0; t < ", count,
                              "; ++t) y[t] = NAN;\n    return;\n  }\n", body));
}

std::string script_of(const CFile& file, const std::string& predict,
                      const std::string& extrapolation) {
  return concat("(() => {\n\"use strict\";", javascript_library(), file.text(),
                "return {predict: ", predict, ", extrapolation: ", extrapolation, "};\n})()");
}

/// An output's problem and covariance; null if the model does not show them.
std::pair<const Problem*, const Covariance*> process_parts(const ModelState& state, Index output) {
  if (const SingleProcess* parts = state.single_process()) {
    return {&parts->process->problem(), parts->process->hyperparameters().covariance.get()};
  }
  try {
    const MeanSurface surface = state.fitted().formula(output).means.at(0).surface;
    return {surface.problem.get(), surface.covariance.get()};
  } catch (const Error&) {
    return {nullptr, nullptr};
  }
}

LearntScale warp_of(const ColumnMap& map) {
  LearntScale scale{map.column, {}, {}};
  for (Index i = 0; i <= kWarpSteps; ++i) {
    const double near = std::pow(i, 3);  // closer together at the ends, where a warp is steep
    const double x = map.origin + map.span * near / (near + std::pow(kWarpSteps - i, 3));
    scale.values.push_back(x);
    scale.places.push_back(map.origin + map.span * map.at(x));
  }
  return scale;
}

/// √θ of a scaled input, for the process that heeds it most.
double axis_length(const Covariance& covariance, Index scaled) {
  double theta = 0;
  for (const Stationary* kernel : covariance.latents())
    theta = std::max(theta, kernel->theta()[scaled]);
  return std::sqrt(theta);
}

}  // namespace

std::string to_javascript(const Model& model, Index n_outputs, double level) {
  check_share("level", level);
  check_output(model, n_outputs - 1);
  CFile file("m", javascript_dialect());
  const ModelState& state = model.state();
  std::string predictions;
  std::string measures;
  std::map<std::string, Index> first_with;  // outputs that share their runs share the measure
  for (Index g = 0; g < n_outputs; ++g) {
    predictions +=
        concat("  ", c_prediction_interval(file, state, g, level), "(x, y, ", 3 * g, ");\n");
    const auto [found, is_new] =
        first_with.try_emplace(c_extrapolation(file, Support::of(state.predictor().runs(), g)), g);
    measures += concat(
        "  y[", g, "] = ", is_new ? found->first + "(x)" : concat("y[", found->second, "]"), ";\n");
  }
  const std::string predict = c_guarded(file, "predictions", model, 3 * n_outputs, predictions);
  const std::string measure = c_guarded(file, "measures", model, n_outputs, measures);
  return script_of(file, predict, measure);
}

std::string to_javascript(const CurveKriging& model, const std::vector<Index>& values,
                          double level) {
  check_share("level", level);
  for (const Index t : values) {
    if (t < 0 || t >= model.n_values()) fail("a run has no value ", t);
  }
  CFile file("m", javascript_dialect());
  const CurveState& state = model.state();
  const Model& inputs = state.scores.front();
  const std::string inverse = c_inverse(file, *state.transform);
  const std::string laws = c_for_each_value(file, state, values, true, [&] {
    return concat("    const double reach = ", c_number(state.reach(level) * state.factor),
                  " * sqrt(variance);\n    for (int end = 0; end < 3; ++end) y[3 * t + end] = ",
                  inverse, "(end == 0 ? z : end == 1 ? z - reach : z + reach);\n");
  });
  const std::string predict = c_guarded(file, "predictions", inputs, 3 * length(values), laws);
  const std::string own = c_extrapolation(file, Support::of(inputs.state().predictor().runs(), 0));
  const std::string measure =
      c_guarded(file, "measures", inputs, length(values),
                concat("  const double measure = ", own, "(x);\n  for (int t = 0; t < ",
                       length(values), "; ++t) y[t] = measure;\n"));
  return script_of(file, predict, measure);
}

std::vector<LearntScale> learnt_scales(const Model& model, Index output) {
  check_output(model, output);
  const auto [problem, covariance] = process_parts(model.state(), output);
  std::vector<LearntScale> scales;
  for (Index j = 0; problem != nullptr && j < problem->inputs().size(); ++j) {
    const ColumnMap& map = problem->inputs()[j];
    if (map.learnt().size() == 0) continue;
    scales.push_back(map.role() == ColumnMap::Role::number
                         ? warp_of(map)
                         : LearntScale{map.column, problem->runs().kinds.levels(map.column),
                                       to_vector(axis_length(*covariance, j) * map.learnt())});
  }
  return scales;
}

}  // namespace simkrig::detail
