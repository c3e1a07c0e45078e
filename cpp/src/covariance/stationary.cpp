#include "covariance/stationary.hpp"

#include <cmath>

#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

/// One input's factor of a product kernel, with the first three derivatives of its logarithm in h.
Decay factor_at(const KernelTraits& kernel, double theta, double shape, double h) {
  if (kernel.has_powers()) {
    const double power = shape;
    if (h == 0) return {1, 0, 0, power == 2 ? -2 * theta : 0.0};
    const double term = theta * std::pow(std::abs(h), power);
    return {1, term, -power * term / h, -power * (power - 1) * term / h / h};
  }
  const Decay f = kernel.profile.decay(theta * h * h);
  const double dq = 2 * theta * h;
  double first = f.slope * dq;
  double second = f.curvature * dq * dq + 2 * theta * f.slope;
  double third = (f.jerk * dq * dq + 6 * theta * f.curvature) * dq;
  Decay own{f.factor, f.exponent, 0, 0};
  if (kernel.form == KernelForm::anova) {
    const double part = shape * f.factor * std::exp(-std::min(f.exponent, 100.0));
    own = {1 - shape + part, 0, 0, 0};
    for (double* ratio : {&first, &second, &third}) *ratio *= part / own.factor;
  }
  own.slope = first;
  own.curvature = second - first * first;
  own.jerk = third - first * (3 * second - 2 * first * first);
  return own;
}

}  // namespace

KernelSlices::KernelSlices(Kernel kernel, Index inputs, Index first)
    : log_theta{first, inputs},
      power(log_theta.then(traits_of(kernel).has_powers() ? inputs : 0)),
      log_interaction(power.then(traits_of(kernel).has_interaction() ? 1 : 0)),
      all{first, log_interaction.end() - first} {}

Stationary::Stationary(Kernel kernel, Index inputs, const Vec& parameters, Vec log_unit,
                       Slice nominal)
    : Covariance(inputs, parameters),
      kernel_(kernel),
      traits_(traits_of(kernel)),
      slices_(kernel, inputs),
      loops_(traits_.loops(simd::routines())),
      log_unit_(std::move(log_unit)),
      nominal_(nominal),
      theta_(slices_.log_theta.of(parameters).unaryExpr(&exp_or_zero)),
      power_(slices_.power.of(parameters)) {
  for (Index j = 0; j < log_unit_.size(); ++j) theta_[j] *= std::exp(power_[j] * log_unit_[j]);
  if (traits_.has_interaction()) interaction_ = std::exp(parameters[slices_.log_interaction[0]]);
  weight_ = traits_.profile.rate * theta_;
  if (traits_.profile.takes_root && traits_.form != KernelForm::radial)
    weight_ = weight_.cwiseSqrt();
}

const Stationary& sole_kernel(const Covariance& covariance) {
  const std::vector<const Stationary*> latents = covariance.latents();
  if (latents.size() != 1 || covariance.mixing().size() > 0) {
    fail("this kind of model needs a stationary kernel");
  }
  return *latents.front();
}

std::shared_ptr<const Stationary> Stationary::read(const Record& record, Index inputs) {
  const Kernel kernel = read_kernel(record["kernel"]);
  const Vec parameters = record["parameters"].numbers(KernelSlices(kernel, inputs).all.size);
  const bool has_unit = record.has("log_unit") && traits_of(kernel).has_powers();
  Slice nominal;
  if (record.has("nominal")) {
    nominal.first = record["nominal"]["first"].integer(0, inputs);
    nominal.size = record["nominal"]["size"].integer(0, inputs - nominal.first);
  }
  return std::make_shared<Stationary>(
      kernel, inputs, parameters, has_unit ? record["log_unit"].numbers(inputs) : Vec(), nominal);
}

Record Stationary::write() const {
  Record record = Record::object(
      {{"type", "stationary"}, {"kernel", traits_.name}, {"parameters", parameters()}});
  if (log_unit_.size() > 0) record.set("log_unit", log_unit_);
  if (!nominal_.empty()) {
    record.set("nominal", Record::object({{"first", nominal_.first}, {"size", nominal_.size}}));
  }
  return record;
}

std::shared_ptr<const Stationary> Stationary::kernel_with(const Vec& parameters) const {
  return std::make_shared<Stationary>(kernel_, inputs(), parameters, log_unit_, nominal_);
}

ParameterName Stationary::parameter_name(Index parameter) const {
  if (slices_.log_theta.holds(parameter)) return {"theta", parameter - slices_.log_theta.first};
  if (slices_.power.holds(parameter)) return {"power", parameter - slices_.power.first};
  return {"interaction"};
}

simd::CorrelationArguments Stationary::arguments() const {
  return {weight_.data(),       power_.data(),  interaction_,  inputs(),
          padded(inputs() + 1), nominal_.first, nominal_.end()};
}

void Stationary::evaluate(const double* points, const double* others, Index count,
                          double* out) const {
  loops_.evaluate(arguments(), points, others, count, out);
}

void Stationary::evaluate_point(const double* site, const Panels& others, double* out,
                                double* /*scratch*/) const {
  loops_.evaluate_point(arguments(), site, others.tile(0, 0), others.row_tiles(), out);
}

void Stationary::differentiate(const double* points, const double* others, double* value,
                               double* derivatives) const {
  loops_.differentiate(arguments(), points, others, value, derivatives);
  for (Index j = 0; j < log_unit_.size(); ++j) {
    Vec::Map(derivatives + slices_.power[j] * kTileSize, kTileSize) +=
        log_unit_[j] * Vec::Map(derivatives + slices_.log_theta[j] * kTileSize, kTileSize);
  }
}

void Stationary::expand(const double* site, const double* other, Index stride, Jet& jet) const {
  const bool is_radial = traits_.form == KernelForm::radial;
  Decay total{1, 0, 1, 1, 1};
  double q = 0;
  for (Index j = 0; j < inputs(); ++j) {
    double h = site[j * stride] - other[j * stride];
    if (nominal_.holds(j)) h = std::min(std::abs(h), 1.0);
    if (is_radial) {
      q += theta_[j] * h * h;
      jet.of[j] = {h, 2 * theta_[j] * h, 2 * theta_[j], 0, 1};
      continue;
    }
    const Decay own =
        factor_at(traits_, theta_[j], traits_.has_powers() ? power_[j] : interaction_, h);
    total.factor *= own.factor;
    total.exponent += own.exponent;
    jet.of[j] = {h, own.slope, own.curvature, own.jerk, own.factor};
  }
  if (is_radial) total = traits_.profile.decay(q);
  if (!(total.exponent < 690)) {
    jet.outer = {};
    std::fill_n(jet.of.begin(), inputs(), Jet::Input{0, 0, 0, 0, 1});
    return;
  }
  const double k = total.factor * std::exp(-total.exponent);
  jet.outer = {k, k * total.slope, k * total.curvature, k * total.jerk};
}

void Stationary::add_input_derivatives(const double* site, const double* other, double weight,
                                       double* gradient, double* hessian) const {
  const Index d = inputs();
  Jet jet;
  expand(site, other, 1, jet);
  for (Index j = 0; j < d; ++j) gradient[j] += weight * jet.derivative(j);
  for (Index j = 0; j < d && hessian != nullptr; ++j) {
    for (Index l = 0; l < d; ++l) hessian[j * d + l] += weight * jet.derivative(j, l);
  }
}

}  // namespace simkrig::detail
