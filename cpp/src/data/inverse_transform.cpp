// z = −1/y, for a positive output with a long upper tail. The sign keeps the order of the runs.
//
// A normal z always has some weight past the pole at 0, where there is no y. So a fitted model
// follows the tangent above a ceiling far beyond its runs, which keeps every quantile finite and in
// order. The moments of y would then depend on the ceiling alone, so the deviation is half the
// width of the interval from one deviation of z below the median to one above.
#include <cmath>

#include "data/output_transform.hpp"
#include "support/checks.hpp"
#include "support/record.hpp"

namespace simkrig::detail {
namespace {

constexpr double kCeilingOverLargestRun = 100;

class InverseTransform final : public OutputTransform {
 public:
  explicit InverseTransform(double ceiling) : ceiling_(ceiling), edge_(-1 / ceiling) {}

  Transform setting() const override { return Transform::inverse; }
  Words words() const override { return {"inverse", "y > 0", "-1/y"}; }
  double ceiling() const override { return ceiling_; }
  TransformPtr reaching_past(double largest_z) const override {
    return inverse_transform(kCeilingOverLargestRun * inverse(largest_z));
  }
  Record write() const override {
    if (std::isinf(ceiling_)) return OutputTransform::write();
    return Record::object({{"type", "inverse"}, {"ceiling", ceiling_}});
  }

  double forward(double y) const override {
    if (y <= 0 || std::isinf(y)) return y <= 0 ? -HUGE_VAL : HUGE_VAL;
    return y > ceiling_ ? edge_ * (2 - y / ceiling_) : -1 / y;
  }
  double inverse(double z) const override {
    return z >= edge_ ? ceiling_ * (2 + (z == 0 ? 0 : z * ceiling_)) : -1 / z;
  }
  Slopes slopes(double z) const override {
    if (z >= edge_) return {ceiling_ * ceiling_, 0};
    return {1 / (z * z), -2 / (z * z * z)};
  }

  double deviation(Normal z) const override {
    const double step = std::sqrt(z.variance);
    if (z.mean + step < edge_) return step / (z.mean - step) / (z.mean + step);
    if (z.mean - step >= edge_) return step * ceiling_ * ceiling_;
    return (inverse(z.mean + step) - inverse(z.mean - step)) / 2;
  }
  VarianceSlopes variance_slopes(Normal z) const override {
    const double step = std::sqrt(z.variance);
    const double above = slopes(z.mean + step).first;
    const double below = slopes(z.mean - step).first;
    const double own = deviation(z);
    return {own * (above - below), (step > 0 ? own / step : above) * (above + below) / 2};
  }
  // The values of y keep the correlations of z.
  Vector expansion(Normal z) const override {
    Vector terms(hermite_points().first.size() - 1, 0.0);
    terms[0] = deviation(z);
    return terms;
  }

 private:
  double ceiling_;
  double edge_;  // its z
};

}  // namespace

TransformPtr inverse_transform(double ceiling) {
  if (!(ceiling > 0)) fail("the inverse transform's ceiling cannot be ", ceiling);
  return std::make_shared<InverseTransform>(ceiling);
}

}  // namespace simkrig::detail
