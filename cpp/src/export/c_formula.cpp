#include "export/c_formula.hpp"

#include "export/c_covariance.hpp"
#include "export/c_scales.hpp"
#include "process/exact.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

constexpr const char* kOfPoint = "double @(const double *x)";

/// Declares the site u.
std::string c_place(CFile& file, const Problem& problem, Index output, const Indices& columns) {
  if (problem.options().trend.basis) fail("a trend that is a function cannot be exported");
  const Index d = problem.inputs().size();
  return concat("  double u[", d + 1, "];\n  ", c_site(file, problem, columns), "(x, u);\n  u[", d,
                "] = ", problem.site_output(output), ";\n");
}

std::string c_monomial(const Indices& factors) {
  std::string product = factors.empty() ? "1" : "";
  for (const Index j : factors)
    product += concat(product.empty() ? "" : " * ", "(2 * u[", j, "] - 1)");
  return product;
}

/// The covariance of u with observation i.
std::string c_cross(CFile& file, const Dataset& data, const Covariance& covariance) {
  const std::string function = c_covariance(file, covariance, data.has_slopes);
  return concat(function, "(u, ", file.row("sites", View(data.sites.transpose()), "i"), ")");
}

std::string c_mean(CFile& file, const Formula::Mean& part) {
  const auto& [surface, output] = part;
  const Problem& problem = *surface.problem;
  const Dataset& data = problem.data();
  const Index column = problem.column(output);
  std::string body = c_place(file, problem, output, {}) + "  double sum = 0;\n";
  if (surface.covariance) {
    const std::string alpha = file.table("alpha", surface.alpha.col(column).head(data.size()));
    body += concat("  for (int i = 0; i < ", data.size(), "; ++i) sum += ", alpha, "[i] * ",
                   c_cross(file, data, *surface.covariance), ";\n");
  }
  const TrendBasis& trend = problem.trend();
  const Vec coefficients = trend.turn(problem.site_output(output)) * surface.beta.col(column);
  for (Index t = 0; t < coefficients.size(); ++t) {
    body += concat("  sum += ", c_number(coefficients[t]), " * ", c_monomial(trend.monomials()[t]),
                   ";\n");
  }
  return file.function(
      "mean", kOfPoint,
      concat(body, "  return ", c_number(surface.is_scaled ? 0 : problem.shift(output)), " + ",
             c_number(surface.scale(output)), " * sum;\n"));
}

// As `ExactProcess::predict_point`, with the trend's turn multiplied in.
std::string c_variance(CFile& file, const Formula::Variance& part) {
  const Problem& problem = part.process->problem();
  const Dataset& data = problem.data();
  const System& system = part.process->system();
  const Covariance& covariance = *part.process->hyperparameters().covariance;
  const Index n = data.size();
  file.check_room(n * (n + 1) / 2);
  Vector lower;
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j <= i; ++j) lower.push_back(system.cholesky.lower()(i, j));
  }
  const Mat& turn = problem.trend().turn(problem.site_output(part.output));
  const Index terms = turn.rows();
  std::string body = c_place(file, problem, part.output, part.columns);
  if (terms > 0) body += concat("  double terms[", terms, "];\n");
  for (Index t = 0; t < terms; ++t) {
    body += concat("  terms[", t, "] = ", c_monomial(problem.trend().monomials()[t]), ";\n");
  }
  const std::string prior = c_covariance(file, covariance, data.has_slopes);
  const std::string factor = file.table("factor", lower);
  body += concat("  double v[", n, "], left = ", prior, "(u, u);\n  const double *row = ", factor,
                 ";\n  for (int i = 0; i < ", n, "; ", file.advance("row", "++i"),
                 ") {\n    double k = ", c_cross(file, data, covariance), ";\n");
  const auto times_terms = [&](const char* target, const Mat& rows, const char* row) {
    return concat("    for (int t = 0; t < ", terms, "; ++t) ", target, " ",
                  file.table("trend", rows), "[", terms, " * ", row, " + t] * terms[t];\n");
  };
  if (system.shift.size() > 0 && terms > 0) {
    body += times_terms("k -=", system.shift.topRows(n) * turn.transpose(), "i");
  }
  body += R"(    for (int j = 0; j < i; ++j) k -= row[j] * v[j];
    v[i] = k / row[i];
    left -= v[i] * v[i];
  }
)";
  if (turn.cols() > 0) {
    body += concat("  for (int c = 0; c < ", turn.cols(), "; ++c) {\n    double miss = 0;\n",
                   times_terms("miss +=", (turn * system.trend_inverse).transpose(), "c"));
    body += concat("    for (int i = 0; i < ", n, "; ++i) miss -= ",
                   file.table("white", Mat(system.white_basis.topRows(n).transpose())), "[", n,
                   " * c + i] * v[i];\n    left += miss * miss;\n  }\n");
  }
  return file.function("variance", kOfPoint,
                       concat(body, "  return ", c_number(part.weight), " * fmax(left, 0);\n"));
}

std::string c_squares(CFile& file, const Formula::Squares& squares) {
  const MeanSurface& surface = squares.surface;
  const Problem& problem = *surface.problem;
  const Index n = problem.data().size();
  const Mat coefficients = problem.trend().turn(0) * surface.beta;
  const Index width = n + coefficients.rows();
  std::string body = c_place(file, problem, 0, {});
  body += concat("  double k[", width, "], total = 0;\n  for (int i = 0; i < ", n,
                 "; ++i) k[i] = ", c_cross(file, problem.data(), *surface.covariance), ";\n");
  for (Index t = n; t < width; ++t) {
    body += concat("  k[", t, "] = ", c_monomial(problem.trend().monomials()[t - n]), ";\n");
  }
  const Mat columns = stack_rows(surface.alpha.topRows(n), coefficients);
  body += concat("  for (int c = 0; c < ", columns.cols(), "; ++c) {\n    const double *row = ",
                 file.row("columns", View(columns.transpose()), "c"),
                 ";\n    double sum = 0;\n    for (int i = 0; i < ", width,
                 "; ++i) sum += row[i] * k[i];\n    total += sum * sum;\n  }\n");
  return file.function("excess", kOfPoint,
                       concat(body, "  return ", c_number(squares.weight), " * total;\n"));
}

/// Declares the means as m, in rising order.
std::string c_members(CFile& file, const Formula& formula) {
  const Index count = length(formula.means);
  std::string body = concat("  double m[", count, "];\n");
  for (Index b = 0; b < count; ++b) {
    body += concat("  m[", b, "] = ", c_mean(file, formula.means[b]), "(x);\n");
  }
  if (formula.has_floor) {
    body += concat("  for (int i = 0; i < ", count, "; ++i) m[i] = m[i] < 0 ? 0 : m[i];\n");
  }
  return concat(body, "  for (int i = 1; i < ", count, R"(; ++i) {
    const double next = m[i];
    int j = i;
    for (; j > 0 && m[j - 1] > next; --j) m[j] = m[j - 1];
    m[j] = next;
  }
)");
}

/// Declares z, the mean on the modelled scale.
std::string c_modelled_mean(CFile& file, const Formula& formula) {
  if (const Index count = length(formula.means); formula.averages_members) {
    return concat(c_members(file, formula), "  double z = 0;\n  for (int i = 0; i < ", count,
                  "; ++i) z += m[i] / ", count, ";\n");
  }
  if (formula.is_median || formula.rank) {
    return concat(c_members(file, formula), "  const double z = m[",
                  formula.rank.value_or((length(formula.means) - 1) / 2), "];\n");
  }
  std::string sum;
  for (const Formula::Mean& part : formula.means) {
    sum += concat(sum.empty() ? "" : " + ", c_mean(file, part), "(x)");
  }
  return concat("  const double z = ", sum, ";\n");
}

/// Declares z and its variance, but for the spread of a median's members.
std::string c_modelled_moments(CFile& file, const Formula& formula) {
  if (formula.variances.empty() && !formula.is_median) fail("its deviation has no closed form");
  std::string body = c_modelled_mean(file, formula) + "  double variance = 0;\n";
  for (const Formula::Variance& part : formula.variances) {
    body += concat("  variance += ", c_variance(file, part), "(x);\n");
  }
  if (formula.excess) {
    body +=
        concat("  variance = fmax(variance + ", c_squares(file, formula.excess()), "(x), 0);\n");
  }
  return body;
}

}  // namespace

std::string c_prediction(CFile& file, const ModelState& state, Index output) {
  const std::string body = c_modelled_mean(file, state.predictor().formula(output));
  return file.function(
      "predict", kOfPoint,
      concat(body, "  return ", c_inverse(file, state.transform(output)), "(z);\n"));
}

std::string c_prediction_deviation(CFile& file, const ModelState& state, Index output) {
  const Formula formula = state.predictor().formula(output);
  if (formula.excess) {
    fail("this ", state.info().kind,
         " model's weights are not the optimal ones, so its deviation cannot be exported");
  }
  std::string body = c_modelled_moments(file, formula);
  if (const Index count = length(formula.means); formula.is_median) {
    body += concat("  double centre = 0;\n  for (int i = 0; i < ", count,
                   "; ++i) centre += m[i] / ", count, ";\n  for (int i = 0; i < ", count,
                   "; ++i) variance += (m[i] - centre) * (m[i] - centre) / ",
                   std::max<Index>(count - 1, 1), ";\n");
  }
  return file.function(
      "predict_std", kOfPoint,
      concat(body, "  return ", c_deviation(file, state.transform(output)), "(z, variance);\n"));
}

// As `Model::predict_interval`.
std::string c_prediction_interval(CFile& file, const ModelState& state, Index output,
                                  double level) {
  const bool has_members = state.predictor().n_members() > 0;
  const Predictor& predictor = has_members ? state.predictor() : state.interval_predictor();
  const Formula formula = predictor.formula(output);
  std::string body = c_modelled_moments(file, formula);
  if (has_members) {
    const Indices ranks = sequence(predictor.n_members());
    const Index rank = std::lround(order_statistic({ranks.begin(), ranks.end()}, (1 - level) / 2));
    body += concat("  const double lower = m[", rank, "], upper = m[", ranks.back() - rank, "];\n");
  } else {
    body +=
        concat("  const double reach = ", c_number(predictor.interval_width(output).factor(level)),
               " * sqrt(variance), lower = z - reach, upper = z + reach;\n");
  }
  const std::string inverse = c_inverse(file, state.transform(output));
  return file.function("interval", "void @(const double *x, double *y, int at)",
                       concat(body, "  y[at] = ", inverse, "(z);\n  y[at + 1] = ", inverse,
                              "(lower);\n  y[at + 2] = ", inverse, "(upper);\n"));
}

}  // namespace simkrig::detail
