#include "covariance/stationary.hpp"

#include <array>
#include <cmath>

#include "covariance/matern.hpp"
#include "simkrig/limits.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

enum class Form { radial, product, power, anova };
constexpr int kGaussian = -1;

struct Family {
  Kernel kernel;
  std::string name;
  Form form;
  int order;
};

// In the order of `Kernel`.
const std::vector<Family>& families() {
  static const std::vector<Family> table{
      {Kernel::automatic, "auto", Form::radial, kGaussian},
      {Kernel::gaussian, "gaussian", Form::radial, kGaussian},
      {Kernel::exponential, "exponential", Form::radial, 0},
      {Kernel::matern32, "matern32", Form::radial, 1},
      {Kernel::matern52, "matern52", Form::radial, 2},
      {Kernel::matern72, "matern72", Form::radial, 3},
      {Kernel::exponential_product, "exponential_product", Form::product, 0},
      {Kernel::matern32_product, "matern32_product", Form::product, 1},
      {Kernel::matern52_product, "matern52_product", Form::product, 2},
      {Kernel::matern72_product, "matern72_product", Form::product, 3},
      {Kernel::power_exponential, "power_exponential", Form::power, 0},
      {Kernel::gaussian_anova, "gaussian_anova", Form::anova, kGaussian},
      {Kernel::matern32_anova, "matern32_anova", Form::anova, 1},
      {Kernel::matern52_anova, "matern52_anova", Form::anova, 2},
  };
  return table;
}

const Family& family_of(Kernel kernel) { return families().at(static_cast<std::size_t>(kernel)); }

/// f(q) = polynomial · e^(−exponent), with f′/f and f″/f.
struct Decay {
  double polynomial;
  double exponent;
  double slope;
  double curvature;
};

template <int Order>
Decay matern_decay(double q) {
  using M = Matern<Order>;
  const double s = std::sqrt(M::kRate * q);
  const double polynomial = M::polynomial(s);
  // At zero distance these are only ever multiplied by zero, except a smooth kernel's slope.
  const bool apart = s > 1e-100;
  const double slope = apart || Order > 0 ? -M::kRate / 2 * M::slope(s) : 0.0;
  const double curvature = apart ? M::kRate * M::kRate / 4 * M::curvature(s) : 0.0;
  return {polynomial, s, slope / polynomial, curvature / polynomial};
}

Decay decay_at(const Family& family, double q) {
  if (family.order == kGaussian) return {1, q, -1, 1};
  constexpr std::array kDecays{matern_decay<0>, matern_decay<1>, matern_decay<2>, matern_decay<3>};
  return kDecays[family.order](q);
}

/// One input's factor of a product kernel, with the first two derivatives of its logarithm in h.
Decay factor_at(const Family& family, double theta, double shape, double h) {
  if (family.form == Form::power) {
    const double power = shape;
    if (h == 0) return {1, 0, 0, power == 2 ? -2 * theta : 0.0};
    const double term = theta * std::pow(std::abs(h), power);
    return {1, term, -power * term / h, -power * (power - 1) * term / h / h};
  }
  const Decay f = decay_at(family, theta * h * h);
  const double dq = 2 * theta * h;
  double first = f.slope * dq;
  double second = f.curvature * dq * dq + 2 * theta * f.slope;
  if (family.form == Form::product) {
    return {f.polynomial, f.exponent, first, second - first * first};
  }
  const double part = shape * f.polynomial * std::exp(-std::min(f.exponent, 100.0));
  const double factor = 1 - shape + part;
  first *= part / factor;
  second *= part / factor;
  return {factor, 0, first, second - first * first};
}

}  // namespace

const std::string& kernel_name(Kernel kernel) { return family_of(kernel).name; }

Kernel read_kernel(const Record& name) {
  // The Gaussian kernel is its own product form.
  if (name.is_text() && name.text() == "gaussian_product") return Kernel::gaussian;
  std::vector<std::string> names;
  for (const Family& family : families()) names.push_back(family.name);
  return families()[name.choice(names)].kernel;
}

bool is_anova(Kernel kernel) { return family_of(kernel).form == Form::anova; }

Index Stationary::count_parameters(Kernel kernel, Index inputs) {
  return kernel == Kernel::power_exponential ? 2 * inputs : inputs + (is_anova(kernel) ? 1 : 0);
}

Stationary::Stationary(Kernel kernel, Index inputs, const Vec& parameters, Vec log_unit)
    : Covariance(inputs, parameters),
      kernel_(kernel),
      log_unit_(std::move(log_unit)),
      theta_(parameters.head(inputs).unaryExpr(&exp_or_zero)) {
  const Family& family = family_of(kernel);
  const simd::Routines& routines = simd::routines();
  const bool is_gaussian = family.order == kGaussian;
  weight_ = is_gaussian ? theta_ : Vec((2 * family.order + 1) * theta_);
  switch (family.form) {
    case Form::radial:
      loops_ = is_gaussian ? routines.gaussian : routines.matern[family.order];
      break;
    case Form::product:
      loops_ = routines.matern_product[family.order];
      weight_ = weight_.cwiseSqrt();
      break;
    case Form::power:
      loops_ = routines.power_exponential;
      power_ = parameters.tail(inputs);
      for (Index j = 0; j < log_unit_.size(); ++j) theta_[j] *= std::exp(power_[j] * log_unit_[j]);
      weight_ = theta_;
      break;
    case Form::anova:
      loops_ = family.order == 1 ? routines.matern32_anova : routines.matern52_anova;
      if (is_gaussian) loops_ = routines.gaussian_anova;
      if (!is_gaussian) weight_ = weight_.cwiseSqrt();
      interaction_ = std::exp(parameters[inputs]);
      break;
  }
}

std::shared_ptr<const Stationary> Stationary::read(const Record& record, Index inputs) {
  const Kernel kernel = read_kernel(record["kernel"]);
  const bool has_unit = record.has("log_unit") && kernel == Kernel::power_exponential;
  return std::make_shared<Stationary>(
      kernel, inputs, record["parameters"].numbers(count_parameters(kernel, inputs)),
      has_unit ? record["log_unit"].numbers(inputs) : Vec());
}

Record Stationary::write() const {
  Record record = Record::object(
      {{"type", "stationary"}, {"kernel", kernel_name(kernel_)}, {"parameters", parameters()}});
  if (log_unit_.size() > 0) record.set("log_unit", log_unit_);
  return record;
}

CovariancePtr Stationary::with(const Vec& parameters) const {
  return std::make_shared<Stationary>(kernel_, inputs(), parameters, log_unit_);
}

ParameterName Stationary::parameter_name(Index parameter) const {
  if (parameter == inputs() && is_anova(kernel_)) return {"interaction"};
  return {parameter < inputs() ? "theta" : "power", parameter % inputs()};
}

simd::CorrelationArguments Stationary::arguments() const {
  return {weight_.data(), power_.data(), interaction_, inputs(), padded(inputs() + 1)};
}

void Stationary::evaluate(const double* points, const double* others, Index count,
                          double* out) const {
  loops_.evaluate(arguments(), points, others, count, out);
}

void Stationary::differentiate(const double* points, const double* others, double* value,
                               double* derivatives) const {
  loops_.differentiate(arguments(), points, others, value, derivatives);
  for (Index j = 0; j < log_unit_.size(); ++j) {
    Vec::Map(derivatives + (inputs() + j) * kTileSize, kTileSize) +=
        log_unit_[j] * Vec::Map(derivatives + j * kTileSize, kTileSize);
  }
}

void Stationary::add_input_derivatives(const double* site, const double* other, double weight,
                                       double* gradient, double* hessian) const {
  // With k the correlation: ∂k = k·first·a, and ∂²k = k·(second·a aᵀ + first·diag(b)).
  const Family& family = family_of(kernel_);
  const Index d = inputs();
  std::array<double, limits::kInputs> a;
  std::array<double, limits::kInputs> b;
  Decay total{1, 0, 1, 1};
  if (family.form == Form::radial) {
    double q = 0;
    for (Index j = 0; j < d; ++j) {
      const double h = site[j] - other[j];
      q += theta_[j] * h * h;
      a[j] = 2 * theta_[j] * h;
      b[j] = 2 * theta_[j];
    }
    total = decay_at(family, q);
  } else {
    for (Index j = 0; j < d; ++j) {
      const double shape = family.form == Form::power ? power_[j] : interaction_;
      const Decay factor = factor_at(family, theta_[j], shape, site[j] - other[j]);
      total.polynomial *= factor.polynomial;
      total.exponent += factor.exponent;
      a[j] = factor.slope;
      b[j] = factor.curvature;
    }
  }
  if (!(total.exponent < 690)) return;
  const double k = weight * total.polynomial * std::exp(-total.exponent);
  for (Index j = 0; j < d; ++j) gradient[j] += k * total.slope * a[j];
  if (hessian == nullptr) return;
  for (Index j = 0; j < d; ++j) {
    for (Index l = 0; l < d; ++l) hessian[j * d + l] += k * total.curvature * (a[j] * a[l]);
    hessian[j * d + j] += k * total.slope * b[j];
  }
}

}  // namespace simkrig::detail

simkrig::Kernel simkrig::kernel_from_name(const std::string& name) {
  return detail::read_kernel(detail::Record::object({{"kernel", name}})["kernel"]);
}
