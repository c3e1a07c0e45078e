// It follows trust/support.cpp.
#include "export/c_support.hpp"

namespace simkrig::detail {
namespace {

/// Declares the point `unit` on the runs' unit cube, and `most`, how far it is past their ranges.
std::string c_unit_point(const Support& support) {
  const Support::Shape& shape = support.shape();
  std::string body = concat("  double most = 0, unit[", length(shape.varying) + 1, "];\n");
  for (Index j = 0, own = 0; j < shape.low.size(); ++j) {
    if (support.kinds().is_category(j)) continue;
    const std::string value = concat("x[", j, "]");
    const std::string gap = concat("(", support.kinds().is_log(j) ? "log(" + value + ")" : value,
                                   " - ", c_number(shape.low[j]), ")");
    if (shape.low[j] == shape.high[j]) {
      body +=
          concat("  if (fabs", gap, " > ", c_number(Support::kRounding * std::abs(shape.low[j])),
                 ") return ", c_number(Support::kFarthest), ";\n");
      continue;
    }
    const std::string share = concat("unit[", own++, "]");
    body += concat("  ", share, " = ", gap, " / ", c_number(shape.high[j] - shape.low[j]),
                   ";\n  most = fmax(most, fmax(-", share, ", ", share, " - 1) / ",
                   c_number(shape.range_limit), ");\n");
  }
  return body;
}

/// Raises `most` by the distance to the nearest run, and by the overshoot of them all.
std::string c_among_runs(CFile& file, const Support::Shape& shape) {
  const std::string each_input = concat("for (int j = 0; j < ", shape.unit.rows(), "; ++j) ");
  const std::string body = concat(
      "  double white[", shape.unit.rows(),
      "], square = 0, farthest = 0, least = HUGE_VAL;\n  for (int i = 0; i < ", shape.unit.rows(),
      "; ++i) {\n    const double *row = ", file.row("whitening", shape.whitening, "i"),
      ";\n    white[i] = 0;\n    ", each_input, "white[i] += row[j] * (unit[j] - ",
      file.table("centre", shape.centre), "[j]);\n    square += white[i] * white[i];\n  }\n");
  const std::string unit = file.row("unit_runs", View(shape.unit.transpose()), "i");
  const std::string white = file.row("white_runs", View(shape.white.transpose()), "i");
  return concat(body, "  for (int i = 0; i < ", shape.unit.cols(),
                "; ++i) {\n    const double *run = ", unit, ", *white_run = ", white,
                ";\n    double gap = 0, reach = 0;\n    ", each_input, R"({
      gap += (run[j] - unit[j]) * (run[j] - unit[j]);
      reach += white_run[j] * white[j];
    }
    least = fmin(least, gap);
    farthest = fmax(farthest, reach);
  }
  if (square > 0) most = fmax(most, (square - farthest) / sqrt(square) * )",
                c_number(1 / shape.overshoot_limit), ");\n  most = fmax(most, sqrt(least) * ",
                c_number(1 / shape.distance_limit), ");\n");
}

}  // namespace

std::string c_extrapolation(CFile& file, const Support& support) {
  std::string body = c_unit_point(support);
  if (!support.shape().varying.empty()) body += c_among_runs(file, support.shape());
  return file.function("extrapolation", "double @(const double *x)",
                       concat(body, "  return most < ", c_number(Support::kRounding),
                              " ? 0 : fmin(most, ", c_number(Support::kFarthest), ");\n"));
}

}  // namespace simkrig::detail
