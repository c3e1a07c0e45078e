#include "export/profiler.hpp"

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

const Problem* scaled_problem(const ModelState& state, Index output) {
  if (const SingleProcess* parts = state.single_process()) return &parts->process->problem();
  try {
    return state.fitted().formula(output).means.at(0).surface.problem.get();
  } catch (const Error&) {
    return nullptr;
  }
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
  const Problem* problem = scaled_problem(model.state(), output);
  std::vector<LearntScale> scales;
  for (Index j = 0; problem != nullptr && j < problem->inputs().size(); ++j) {
    const ColumnMap& map = problem->inputs()[j];
    if (map.learnt().size() == 0) continue;
    LearntScale scale{map.column, problem->runs().kinds.levels(map.column), {}};
    for (Index i = 0; i <= kWarpSteps && map.role() == ColumnMap::Role::number; ++i) {
      scale.values.push_back(map.origin + map.span * static_cast<double>(i) / kWarpSteps);
    }
    for (const double x : scale.values) scale.places.push_back(map.origin + map.span * map.at(x));
    scales.push_back(std::move(scale));
  }
  return scales;
}

}  // namespace simkrig::detail
