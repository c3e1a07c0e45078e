#include "export/c_scales.hpp"

#include "data/bend.hpp"

namespace simkrig::detail {
namespace {

/// The arguments a, steep and flat of the two functions below.
std::string c_bend_arguments(const Bend& bend) {
  return concat(c_number(bend.amount()), ", ", c_number(bend.steep_end()), ", ",
                c_number(bend.flat_end()));
}

// These two follow data/bend.cpp.
std::string c_bend(CFile& file) {
  return file.function("bend", "double @(double u, double a, double steep, double flat)", R"(
  const double size = fabs(a), excess = expm1(size) * (a < 0 ? 1 - u : u);
  double s = excess > -1 ? log1p(excess) : -HUGE_VAL;
  const double end = fmin(fmax(s, steep), flat);
  if (end != s) {
    const double r = (1 + excess) * exp(-end) - 1, k = r > 0 ? 3 : 1, far = fabs(r);
    s = end + copysign((far - 1 + hypot(far - 1, sqrt(2 * k * far))) / k, r);
  }
  return a < 0 ? 1 - s / size : s / size;
)");
}

std::string c_unbend(CFile& file) {
  return file.function("unbend", "double @(double w, double a, double steep, double flat)", R"(
  const double size = fabs(a), s = size * (a < 0 ? 1 - w : w);
  const double end = fmin(fmax(s, steep), flat), t = s - end;
  const double u = (expm1(end) + exp(end) * t * (1 + t / (2 + 2 * fabs(t)))) / expm1(size);
  return a < 0 ? 1 - u : u;
)");
}

/// The number of the level in `value`, or −1.
std::string c_level(CFile& file, const Vector& levels, const std::string& value) {
  const std::string find =
      file.function("level", "int @(double x, const double *levels, int count)", R"(
  for (int i = 0; i < count; ++i) {
    if (levels[i] == x) return i;
  }
  return -1;
)");
  return concat(find, "(", value, ", ", file.table("levels", levels), ", ", levels.size(), ")");
}

std::string c_scaled_input(CFile& file, const ColumnMap& map, const InputKinds& kinds,
                           const std::string& value) {
  const Vec learnt = map.learnt();
  if (map.role() != ColumnMap::Role::number) {
    const std::string number = c_level(file, kinds.levels(map.column), value);
    return learnt.size() == 0 ? number : concat(file.table("positions", learnt), "[", number, "]");
  }
  const std::string unit = concat("(", kinds.is_log(map.column) ? "log(" + value + ")" : value,
                                  " - ", c_number(map.origin), ") / ", c_number(map.span));
  return learnt.size() == 0
             ? unit
             : concat(c_bend(file), "(", unit, ", ", c_bend_arguments(Bend(learnt[0])), ")");
}

}  // namespace

std::string c_site(CFile& file, const Problem& problem, const Indices& columns) {
  const InputMap& inputs = problem.inputs();
  std::string body = inputs.size() == 0 ? "  (void)x;\n  u[0] = 0;\n" : "";
  for (Index j = 0; j < inputs.size(); ++j) {
    const Index column = columns.empty() ? inputs[j].column : columns[inputs[j].column];
    const std::string value = concat("x[", column, "]");
    body += concat("  u[", j, "] = ", c_scaled_input(file, inputs[j], problem.runs().kinds, value),
                   ";\n");
  }
  return file.function("scale_inputs", "void @(const double *x, double *u)", body);
}

std::string c_point_check(CFile& file, const InputKinds& kinds, Index n_inputs) {
  std::string body;
  for (Index j = 0; j < n_inputs; ++j) {
    const std::string value = concat("x[", j, "]");
    std::string rule =
        concat("isfinite(", value, ")", kinds.is_log(j) ? " && " + value + " > 0" : "");
    if (kinds.is_category(j)) rule = c_level(file, kinds.levels(j), value) + " >= 0";
    body += concat("  if (!(", rule, ")) return 0;\n");
  }
  return file.function("is_point", "int @(const double *x)", body + "  return 1;\n");
}

std::string c_inverse(CFile& file, const OutputTransform& transform) {
  std::string value = "z";
  if (transform.setting() == Transform::log) value = "exp(z)";
  if (transform.setting() == Transform::logit) value = "1 / (1 + exp(-z))";
  if (transform.setting() == Transform::inverse) {
    const std::string ceiling = c_number(transform.ceiling());
    value = concat("z * ", ceiling, " < -1 ? -1 / z : ", ceiling, " * (2 + z * ", ceiling, ")");
  }
  if (transform.bend() != 0) {
    const Record warp = transform.write();
    const std::string origin = c_number(warp["origin"].number());
    const std::string span = c_number(warp["span"].number());
    value = concat(origin, " + ", span, " * ", c_unbend(file), "((z - ", origin, ") / ", span, ", ",
                   c_bend_arguments(Bend(transform.bend(), warp["margin"].number())), ")");
  }
  if (value == "z" && !transform.is_identity()) fail("this transform cannot be exported");
  return file.function("output", "double @(double z)", concat("  return ", value, ";\n"));
}

std::string c_deviation(CFile& file, const OutputTransform& transform) {
  std::string body = "  (void)z;\n  return sqrt(variance);\n";
  if (transform.setting() == Transform::log) {
    body = "  return exp(z + variance / 2) * sqrt(expm1(variance));\n";
  } else if (transform.setting() == Transform::inverse) {
    const std::string inverse = c_inverse(file, transform);
    body = concat("  const double step = sqrt(variance);\n  return (", inverse, "(z + step) - ",
                  inverse, "(z - step)) / 2;\n");
  } else if (!transform.is_identity()) {
    const auto [nodes, weights] = hermite_points();
    const std::string weight = file.table("weights", weights);
    const std::string inverse = c_inverse(file, transform);
    body = concat(transform.setting() == Transform::logit ? "  z = -fabs(z);\n" : "", "  double y[",
                  nodes.size(), "], mean = 0, sum = 0;\n", "  for (int i = 0; i < ", nodes.size(),
                  "; ++i) {\n", "    y[i] = ", inverse, "(z + sqrt(variance) * ",
                  file.table("nodes", nodes), "[i]) - ", inverse, "(z);\n", "    mean += ", weight,
                  "[i] * y[i];\n  }\n", "  for (int i = 0; i < ", nodes.size(),
                  "; ++i) sum += ", weight, "[i] * (y[i] - mean) * (y[i] - mean);\n",
                  "  return sqrt(sum);\n");
  }
  return file.function("deviation", "double @(double z, double variance)", body);
}

}  // namespace simkrig::detail
