#include "export/c_curves.hpp"

#include "export/c_formula.hpp"

namespace simkrig::detail {

std::string c_for_each_value(CFile& file, const CurveState& state, const Indices& values,
                             bool with_variance, const std::function<std::string()>& use) {
  const Index r = length(state.scores);
  std::string body =
      concat("  double score[", r, "]", with_variance ? concat(", spread[", r, "]") : "", ";\n");
  for (Index c = 0; c < r; ++c) {
    const ModelState& own = state.scores[c].state();
    body += concat("  score[", c, "] = ", c_prediction(file, own, 0), "(x);\n");
    if (!with_variance) continue;
    body += concat("  spread[", c, "] = pow(", c_prediction_deviation(file, own, 0), "(x), 2) + ",
                   c_number(state.noise[c]), ";\n");
  }
  const std::string centre = file.table("centre", take_rows(state.centre, values));
  body +=
      concat("  for (int t = 0; t < ", length(values), "; ++t) {\n    const double *basis = ",
             file.row("basis", take_rows(state.basis, values), "t"), ";\n    double z = ", centre,
             "[t];\n    for (int c = 0; c < ", r, "; ++c) z += score[c] * basis[c];\n");
  if (with_variance) {
    body +=
        concat("    double variance = ", file.table("residual", take_rows(state.residual, values)),
               "[t];\n    for (int c = 0; c < ", r,
               "; ++c) variance += spread[c] * basis[c] * basis[c];\n");
  }
  return concat(body, use(), "  }\n");
}

}  // namespace simkrig::detail
