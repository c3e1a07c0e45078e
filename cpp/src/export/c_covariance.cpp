// Each formula follows its class in covariance/.
#include "export/c_covariance.hpp"

#include <cmath>

#include "covariance/integrals.hpp"
#include "covariance/stationary.hpp"
#include "simd/profiles.hpp"

namespace simkrig::detail {
namespace {

constexpr const char* kOfSites = "double @(const double *u, const double *v)";

/// Of a Matérn kernel of smoothness order + 1/2, in t.
std::string matern_polynomial(Index order) {
  std::string text = "1";
  for (Index i = order; i > 0; --i) {
    const double ratio =
        static_cast<double>(2 * (order - i + 1)) / static_cast<double>(i * (2 * order - i + 1));
    text = concat("(1 + ", c_number(ratio), " * t * ", text, ")");
  }
  return text;
}

/// f(q), or f′(q).
std::string c_profile(CFile& file, const ProfileTraits& profile, bool of_slope) {
  const char* stem = of_slope ? "profile_slope" : "profile";
  if (profile.smoothness >= simd::kInfinitelySmooth) {
    return file.function(stem, "double @(double q)",
                         concat("  return ", of_slope ? "-" : "", "exp(-q);\n"));
  }
  const auto order = static_cast<Index>(profile.smoothness);
  const std::string factor =
      of_slope ? concat(c_number(-profile.rate / static_cast<double>(4 * order - 2)), " * ",
                        matern_polynomial(order - 1))
               : matern_polynomial(order);
  return file.function(stem, "double @(double q)",
                       concat("  const double t = fmin(sqrt(", c_number(profile.rate),
                              " * q), 700);\n  return ", factor, " * exp(-t);\n"));
}

std::string c_stationary(CFile& file, const Stationary& kernel, bool has_slopes) {
  const Index d = kernel.inputs();
  if (d == 0) {
    return file.function("kernel", kOfSites, "  (void)u;\n  (void)v;\n  return 1;\n");
  }
  const KernelTraits& traits = kernel.traits();
  const std::string theta = file.table("theta", kernel.theta());
  const Slice nominal = kernel.nominal();
  std::string body = concat(
      "  double total = ", traits.form == KernelForm::radial || traits.has_powers() ? 0 : 1, ";\n");
  if (has_slopes)
    body += concat("  const int along = (int)v[", d, "] - 1; /* the input of a slope */\n");
  body += concat("  for (int j = 0; j < ", d, "; ++j) {\n    const double h = ");
  if (!nominal.empty())
    body += concat("j >= ", nominal.first, " && j < ", nominal.end(), " ? u[j] != v[j] : ");
  body += "u[j] - v[j];\n";
  const std::string square = theta + "[j] * h * h";
  if (traits.has_powers()) {
    return file.function(
        "kernel", kOfSites,
        concat(body, "    total += ", theta, "[j] * pow(fabs(h), ",
               file.table("power", kernel.power()), "[j]);\n  }\n  return exp(-total);\n"));
  }
  const std::string profile = c_profile(file, traits.profile, false);
  const std::string slope = has_slopes ? c_profile(file, traits.profile, true) : "";
  if (traits.form == KernelForm::radial) {
    body += concat("    total += ", square, ";\n  }\n");
    if (has_slopes) {
      body += concat("  if (along >= 0) return 2 * ", theta, "[along] * (v[along] - u[along]) * ",
                     slope, "(total);\n");
    }
    return file.function("kernel", kOfSites, concat(body, "  return ", profile, "(total);\n"));
  }
  const std::string weight = c_number(kernel.interaction());
  body += "    total *= ";
  if (has_slopes)
    body += concat("j == along ? -2 * ", weight, " * ", theta, "[j] * h * ", slope, "(", square,
                   ") : ");
  body += concat("1 - ", weight, " + ", weight, " * ", profile, "(", square,
                 ");\n  }\n  return total;\n");
  return file.function("kernel", kOfSites, body);
}

std::string c_coregional(CFile& file, const Covariance& covariance) {
  const std::vector<const Stationary*> latents = covariance.latents();
  const Mat mixing = covariance.mixing();
  const Index width = mixing.cols() / length(latents);
  std::string body =
      concat("  const int pair = (int)u[", covariance.inputs(), "] * ", mixing.rows(), " + (int)v[",
             covariance.inputs(), "];\n  double total = 0;\n");
  for (Index l = 0; l < length(latents); ++l) {
    const Mat columns = mixing.middleCols(l * width, width);
    const std::string part = file.table("mixing", Mat(columns * columns.transpose()));
    body += concat("  total += ", part, "[pair] * ", c_stationary(file, *latents[l], false),
                   "(u, v);\n");
  }
  return file.function("covariance", kOfSites, body + "  return total;\n");
}

std::string c_brownian(CFile& file, const Covariance& covariance, const IntrinsicTerms& terms) {
  const Index d = covariance.inputs();
  const std::string order = file.table("order", Vector(terms.order.begin(), terms.order.end()));
  const std::string theta = file.table("theta", terms.theta);
  const Vec origin = Vec::Zero(d + 1);
  return file.function("covariance", kOfSites,
                       concat("  double excess = 0;\n  for (int j = 0; j < ", d, R"(; ++j) {
    const double x = fmax(v[j] < 0 ? -u[j] : u[j], 0), y = fabs(v[j]);
    const double a = fmin(x, y), b = fmax(x, y), order = )",
                              order, R"([j];
    const double term = order == 0   ? a
                        : order == 1 ? a * a * (3 * b - a) / 6
                                     : a * a * a * (a * a - 5 * a * b + 10 * b * b) / 120;
    excess += (1 + excess) * )",
                              theta, "[j] * term;\n  }\n  return ",
                              c_number(covariance.variance_at(origin.data())), " + excess;\n"));
}

std::string c_integral(CFile& file, bool is_gaussian, Index times) {
  const std::string series = concat(
      "  double value = 1, power = 1;\n  if (r < ",
      c_number(is_gaussian ? kGaussianSeriesReach : kExponentialSeriesReach),
      ") {\n    for (int n = ", kIntegralSeriesTerms - 2, "; n >= 0; --n) value = 1 - value * r ",
      is_gaussian ? concat("* r * (4 * n + 2) / (2 * n + ", times + 1, ") / (2 * n + ", times + 2)
                  : concat("/ (n + ", times + 1),
      ");\n    for (int m = 1; m <= ", times, "; ++m) value *= r / m;\n    return value;\n  }\n");
  const std::string recurrence =
      is_gaussian
          ? concat("  double before = exp(-r * r);\n  value = ", c_number(std::sqrt(kPi) / 2),
                   " * erf(r);\n  for (int m = 1; m < ", times, R"(; ++m) {
    const double next = (2 * r * value + before - power) / (2 * m);
    before = value;
    value = next;
)")
          : concat("  value = exp(-r);\n  for (int m = 1; m <= ", times,
                   "; ++m) {\n    value = power - value;\n");
  return file.function("integral", "double @(double r)",
                       concat(series, recurrence, "    power *= r / m;\n  }\n  return value;\n"));
}

std::string c_radial_profile(CFile& file, const std::string& name, const IntrinsicTerms& terms) {
  if (const Vec& p = terms.polynomial; p.size() > 0) {
    return concat("r * (", c_number(p[0]), " + q * (", c_number(p[1]), " + q * ", c_number(p[2]),
                  "))");
  }
  if (const Index order = terms.order_elsewhere; order > 0) {
    const bool is_gaussian = name.find("gaussian") != std::string::npos;
    return concat(order == 1 ? "" : "-", c_integral(file, is_gaussian, 2 * order + 2), "(r)");
  }
  if (terms.hurst) return concat("-pow(r, ", c_number(2 * *terms.hurst), ")");
  const std::map<std::string, std::string> formulas{
      {"integrated_gaussian",
       concat(c_number(-std::sqrt(kPi) / 2), " * r * erf(r) - expm1(-q) / 2")},
      {"integrated_exponential",
       "r > 1e-3 ? -r - expm1(-r) : -q / 2 * (1 - r / 3 * (1 - r / 4 * (1 - r / 5 * (1 - r / "
       "6))))"},
      {"exponential", "expm1(-r)"},
      {"spherical", "r < 1 ? r * (q - 3) / 2 : -1"},
      {"gaussian", "expm1(-r * r)"},
      {"zero", "0 * r"}};
  const auto found = formulas.find(name);
  if (found == formulas.end()) fail("the ", name, " covariance cannot be exported");
  return found->second;
}

}  // namespace

std::string c_covariance(CFile& file, const Covariance& covariance, bool has_slopes) {
  const std::optional<IntrinsicTerms> terms = covariance.intrinsic_terms();
  if (!terms) {
    return covariance.mixing().size() > 0 ? c_coregional(file, covariance)
                                          : c_stationary(file, sole_kernel(covariance), has_slopes);
  }
  const Record record = covariance.write();
  if (!record.has("profile")) return c_brownian(file, covariance, *terms);
  return file.function(
      "covariance", kOfSites,
      concat("  double q = 0;\n  for (int j = 0; j < ", covariance.inputs(),
             "; ++j) q += ", file.table("theta", terms->theta),
             "[j] * (u[j] - v[j]) * (u[j] - v[j]);\n", "  const double r = sqrt(q);\n  return ",
             c_radial_profile(file, record["profile"].text(), *terms), ";\n"));
}

}  // namespace simkrig::detail
