// What an exported file shows: its first comment, and its public functions.
#include "simkrig/export.hpp"

#include "export/c_curves.hpp"
#include "export/c_formula.hpp"
#include "export/c_scales.hpp"

namespace simkrig {
namespace detail {
namespace {

std::string describe_input(const Model& model, Index j) {
  const Runs& runs = model.state().fitted().runs();
  std::string line = concat(" *   x[", j, "]  ", c_comment(input_name(model.names(), j)));
  const Vector& levels = runs.kinds.levels(j);
  if (levels.empty()) {
    return concat(line, ", run from ", runs.x.col(j).minCoeff(), " to ", runs.x.col(j).maxCoeff(),
                  "\n");
  }
  line += ", one of:\n";
  for (Index l = 0; l < length(levels); ++l) {
    line += concat(" *           ", c_number(levels[l]), " for ",
                   c_comment(level_name(model.names(), j, levels, l)), "\n");
  }
  return line;
}

/// `outputs` is that part of the comment; a model of one output has none.
std::string c_opening(const Model& inputs, const std::string& name, const std::string& outputs,
                      bool with_std) {
  const auto declared = [&](const char* suffix) {
    return outputs.empty() ? concat("double ", name, suffix, "(const double *x);\n")
                           : concat("void ", name, suffix, "(const double *x, double *y);\n");
  };
  std::string text = concat("/* A Kriging model, exported by simkrig ", version(),
                            ". It is C99, and needs only the math library.\n *\n");
  for (Index j = 0; j < inputs.n_inputs(); ++j) text += describe_input(inputs, j);
  text += concat(outputs.empty() ? "" : " *\n", outputs, " *\n * ", name, " gives the prediction",
                 with_std ? concat(", and ", name, "_std its standard deviation") : "", R"(.
 * They keep no state, so any thread may call them. The result is NaN for an input that the model
 * does not take, and is not to be relied on outside the runs. The weights are large and cancel, so
 * keep the doubles, and do not compile with -ffast-math.
 */
#include <math.h>

)");
  return concat(text, "#ifdef __cplusplus\nextern \"C\" {\n#endif\n", declared(""),
                with_std ? declared("_std") : "", "#ifdef __cplusplus\n}\n#endif\n\n");
}

std::string c_guard(CFile& file, const Model& model) {
  return concat(c_point_check(file, model.state().fitted().runs().kinds, model.n_inputs()), "(x)");
}

void add_outputs(CFile& file, const Model& model, bool of_std) {
  const char* suffix = of_std ? "_std" : "";
  std::vector<std::string> each;
  each.reserve(model.n_outputs());
  for (Index g = 0; g < model.n_outputs(); ++g) {
    each.push_back((of_std ? c_prediction_deviation : c_prediction)(file, model.state(), g));
  }
  const std::string guard = c_guard(file, model);
  if (!model.state().has_output_axis()) {
    file.add(concat("double $", suffix, "(const double *x) { return ", guard, " ? ", each.front(),
                    "(x) : (double)NAN; }\n\n"));
    return;
  }
  std::string body = concat("  const int is_valid = ", guard, ";\n");
  for (Index g = 0; g < length(each); ++g) {
    body += concat("  y[", g, "] = is_valid ? ", each[g], "(x) : (double)NAN;\n");
  }
  file.add(concat("void $", suffix, "(const double *x, double *y) {\n", body, "}\n\n"));
}

void add_curves(CFile& file, const CurveState& state, bool of_std) {
  const Index k = state.centre.size();
  const Index r = length(state.scores);
  file.check_room(of_std ? k : k * (r + 1));
  std::string body =
      concat("  if (!", c_guard(file, state.scores.front()), ") {\n    for (int t = 0; t < ", k,
             "; ++t) y[t] = (double)NAN;\n    return;\n  }\n");
  body += c_for_each_value(file, state, sequence(k), of_std, [&] {
    if (!of_std) return concat("    y[t] = ", c_inverse(file, *state.transform), "(z);\n");
    return concat("    y[t] = isnan(z) ? z : ", c_deviation(file, *state.transform), "(z, ",
                  c_number(state.factor * state.factor), " * variance);\n");
  });
  file.add(
      concat("void $", of_std ? "_std" : "", "(const double *x, double *y) {\n", body, "}\n\n"));
}

}  // namespace
}  // namespace detail

std::string to_c(const Model& model, const ExportOptions& options) {
  using namespace detail;
  const std::string name = c_identifier(options.name);
  CFile file(name);
  add_outputs(file, model, false);
  if (options.with_std) add_outputs(file, model, true);
  std::string outputs;
  for (Index g = 0; g < model.n_outputs() && model.state().has_output_axis(); ++g) {
    const std::vector<std::string>& names = model.names().outputs;
    outputs +=
        concat(" *   y[", g, "]  ", names.empty() ? concat("y", g + 1) : c_comment(names[g]), "\n");
  }
  return c_opening(model, name, outputs, options.with_std) + file.text();
}

std::string to_c(const CurveKriging& model, const ExportOptions& options) {
  using namespace detail;
  const std::string name = c_identifier(options.name);
  CFile file(name);
  add_curves(file, model.state(), false);
  if (options.with_std) add_curves(file, model.state(), true);
  const std::string outputs = concat(" *   y  has room for ", model.n_values(),
                                     " values, in the order in which they were fitted\n");
  return c_opening(model.component(0), name, outputs, options.with_std) + file.text();
}

}  // namespace simkrig
