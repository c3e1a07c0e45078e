// z = ln y, so that y is log-normal.
#include <cmath>

#include "data/output_transform.hpp"

namespace simkrig::detail {
namespace {

class LogTransform final : public OutputTransform {
 public:
  Transform setting() const override { return Transform::log; }
  Words words() const override { return {"log", "y > 0", "the logarithm"}; }

  double forward(double y) const override { return y <= 0 ? -HUGE_VAL : std::log(y); }
  double inverse(double z) const override { return std::exp(z); }
  Slopes slopes(double z) const override { return {std::exp(z), std::exp(z)}; }

  double deviation(Normal z) const override {
    return expected(z) * std::sqrt(std::expm1(z.variance));
  }
  std::optional<double> covariance(Normal z, Normal other, double between) const override {
    return expected({z.mean + other.mean, z.variance + other.variance}) * std::expm1(between);
  }
  // The variance is e^(2μ + v) (e^v − 1).
  VarianceSlopes variance_slopes(Normal z) const override {
    const double size = std::exp(2 * z.mean + z.variance);
    const double excess = std::expm1(z.variance);
    return {2 * size * excess, size * (2 * excess + 1)};
  }

 private:
  static double expected(Normal z) { return std::exp(z.mean + z.variance / 2); }
};

}  // namespace

TransformPtr log_transform() { return std::make_shared<LogTransform>(); }

}  // namespace simkrig::detail
