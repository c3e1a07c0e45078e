#include "covariance/radial.hpp"

#include <cmath>

#include "covariance/integrals.hpp"
#include "support/checks.hpp"
#include "support/lasting.hpp"

namespace simkrig::detail {
namespace {

const std::vector<std::string>& profile_names() {
  static const auto& names = lasting(std::vector<std::string>{
      "linear", "cubic", "quintic", "integrated_gaussian", "integrated_exponential", "power",
      "exponential", "spherical", "gaussian", "zero", "integrated_gaussian_1",
      "integrated_gaussian_2", "integrated_exponential_1", "integrated_exponential_2"});
  return names;
}

/// 1 − r − e^(−r), whose terms cancel for small r.
double integrated_exponential(double r) {
  if (r > 0.1) return -r - std::expm1(-r);
  double series = 1;
  for (int k = 12; k > 2; --k) series = 1 - series * r / k;
  return -series * r * r / 2;
}

int order_of_profile(Radial::Profile profile) {
  switch (profile) {
    case Radial::Profile::cubic:
    case Radial::Profile::integrated_gaussian_1:
    case Radial::Profile::integrated_exponential_1:
      return 1;
    case Radial::Profile::quintic:
    case Radial::Profile::integrated_gaussian_2:
    case Radial::Profile::integrated_exponential_2:
      return 2;
    default:
      return 0;
  }
}

}  // namespace

Radial::Radial(Profile profile, const Vec& parameters)
    : Covariance(parameters.size() - RadialSlices::kShapes, parameters),
      profile_(profile),
      order_(order_of_profile(profile)),
      slices_(inputs()),
      theta_(slices_.log_theta.of(parameters).unaryExpr(&exp_or_zero)),
      first_(std::exp(parameters[slices_.shape[0]])),
      second_(std::exp(parameters[slices_.shape[1]])),
      limit_(std::sqrt(20.0 / 3 * (1 + 2.0 / static_cast<double>(inputs() + 1)) * first_)) {}

CovariancePtr Radial::read(const Record& record, Index inputs) {
  return std::make_shared<Radial>(static_cast<Profile>(record["profile"].choice(profile_names())),
                                  record["parameters"].numbers(RadialSlices(inputs).all.size));
}

Record Radial::write() const {
  return Record::object({{"type", "radial"},
                         {"profile", profile_names()[static_cast<Index>(profile_)]},
                         {"parameters", parameters()}});
}

CovariancePtr Radial::with(const Vec& parameters) const {
  return std::make_shared<Radial>(profile_, parameters);
}

ParameterName Radial::parameter_name(Index parameter) const {
  if (slices_.log_theta.holds(parameter)) return {"theta", parameter};
  if (profile_ == Profile::power) return {"the Hurst exponent"};
  return {parameter == slices_.shape[0] ? "the coefficient of r" : "the coefficient of r³"};
}

std::optional<IntrinsicTerms> Radial::intrinsic_terms() const {
  IntrinsicTerms terms{Indices(inputs(), order_), theta_, Indices(inputs(), 2), order_};
  if (profile_ == Profile::power) terms.hurst = parameters()[slices_.shape[0]];
  if (profile_ == Profile::linear) terms.polynomial = Eigen::Vector3d(-1, 0, 0);
  if (profile_ == Profile::cubic) terms.polynomial = Eigen::Vector3d(-first_, 1, 0);
  if (profile_ == Profile::quintic)
    terms.polynomial = Eigen::Vector3d(-first_, second_ - limit_, -1);
  return terms;
}

double Radial::integrated(double r, int derivative) const {
  const int times = 2 * order_ + 2 - derivative;
  const double integral = profile_ < Profile::integrated_exponential_1
                              ? integral_of_gaussian(times, r)
                              : integral_of_exponential(times, r);
  return order_ == 1 ? integral : -integral;
}

double Radial::at(double r) const {
  return profile_ > Profile::zero ? integrated(r, 0) : local(r).value;
}

Radial::Local Radial::local(double r) const {
  const double r2 = r * r;
  const double r3 = r2 * r;
  switch (profile_) {
    case Profile::linear:
      return {-r, -1, 0};
    case Profile::cubic:
      return {r3 - first_ * r, 3 * r2 - first_, 6 * r, {-first_ * r, 0}};
    case Profile::quintic: {
      const double b = second_ - limit_;
      return {b * r3 - first_ * r - r2 * r3,
              3 * b * r2 - first_ - 5 * r2 * r2,
              6 * b * r - 20 * r3,
              {-first_ * r - limit_ / 2 * r3, second_ * r3}};
    }
    case Profile::integrated_gaussian: {
      const double slope = -std::sqrt(kPi) / 2 * std::erf(r);
      const double fall = std::expm1(-r2);
      return {r * slope - fall / 2, slope, -1 - fall};
    }
    case Profile::integrated_exponential:
      return {integrated_exponential(r), std::expm1(-r), -std::exp(-r)};
    case Profile::power: {
      if (r == 0) return {};
      const double exponent = 2 * parameters()[slices_.shape[0]];
      const double value = -std::pow(r, exponent);
      return {value,
              exponent * value / r,
              exponent * (exponent - 1) * value / r2,
              {2 * std::log(r) * value, 0}};
    }
    case Profile::exponential: {
      const double fall = std::expm1(-r);
      return {fall, -1 - fall, 1 + fall};
    }
    case Profile::spherical:
      return r < 1 ? Local{(r3 - 3 * r) / 2, 1.5 * (r2 - 1), 3 * r} : Local{-1};
    case Profile::gaussian: {
      const double fall = std::expm1(-r2);
      return {fall, -2 * r * (1 + fall), (4 * r2 - 2) * (1 + fall)};
    }
    case Profile::integrated_gaussian_1:
    case Profile::integrated_gaussian_2:
    case Profile::integrated_exponential_1:
    case Profile::integrated_exponential_2:
      return {integrated(r, 0), integrated(r, 1), integrated(r, 2)};
    case Profile::zero:
      break;
  }
  return {};
}

double Radial::distance(const double* site, const double* other, Index stride) const {
  double squared = 0;
  for (Index j = 0; j < inputs(); ++j) {
    squared += theta_[j] * std::pow(site[j * stride] - other[j * stride], 2);
  }
  return std::sqrt(squared);
}

void Radial::evaluate(const double* points, const double* others, Index count, double* out) const {
  for (Index c = 0; c < count; ++c) {
    const double* other = others + c / kTile * kTile * padded(inputs() + 1) + c % kTile;
    for (Index r = 0; r < kTile; ++r) *out++ = at(distance(points + r, other, kTile));
  }
}

void Radial::differentiate(const double* points, const double* others, double* value,
                           double* derivatives) const {
  for (Index cell = 0; cell < kTileSize; ++cell) {
    const double* site = points + cell % kTile;
    const double* other = others + cell / kTile;
    const double r = distance(site, other, kTile);
    const Local here = local(r);
    const double by_square = r > 0 ? here.slope / (2 * r) : 0.0;
    value[cell] = here.value;
    for (Index j = 0; j < inputs(); ++j) {
      derivatives[slices_.log_theta[j] * kTileSize + cell] =
          by_square * theta_[j] * std::pow(site[j * kTile] - other[j * kTile], 2);
    }
    for (Index s = 0; s < slices_.shape.size; ++s) {
      derivatives[slices_.shape[s] * kTileSize + cell] = here.by_shape[s];
    }
  }
}

void Radial::add_input_derivatives(const double* site, const double* other, double weight,
                                   double* gradient, double* hessian) const {
  const Index d = inputs();
  const double r = distance(site, other, 1);
  const Local here = local(r);
  if (r == 0) {
    if (hessian != nullptr && here.slope == 0) {
      Mat::Map(hessian, d, d).diagonal() += weight * here.curvature * theta_;
    }
    return;
  }
  const Vec direction = theta_.cwiseProduct(Vec::Map(site, d) - Vec::Map(other, d)) / r;
  Vec::Map(gradient, d) += weight * here.slope * direction;
  if (hessian == nullptr) return;
  Mat::Map(hessian, d, d) +=
      weight * (here.curvature - here.slope / r) * direction * direction.transpose();
  Mat::Map(hessian, d, d).diagonal() += weight * here.slope / r * theta_;
}

}  // namespace simkrig::detail
