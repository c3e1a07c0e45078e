// z = ln(y / (1 − y)), for shares; and for the chance that a run passes.
#include <cmath>

#include "data/output_transform.hpp"
#include "support/record.hpp"

namespace simkrig::detail {
namespace {

class LogitTransform : public OutputTransform {
 public:
  Transform setting() const override { return Transform::logit; }
  Words words() const override { return {"logit", "0 < y < 1", "the logit"}; }

  double forward(double y) const override {
    if (y <= 0 || y >= 1) return y <= 0 ? -HUGE_VAL : HUGE_VAL;
    return std::log(y) - std::log1p(-y);
  }
  double inverse(double z) const override { return 1 / (1 + std::exp(-z)); }
  Slopes slopes(double z) const override {
    const double first = inverse(z) * inverse(-z);
    return {first, -first * std::tanh(z / 2)};
  }
  // Near 1, y has no digits left for its spread.
  double deviation(Normal z) const override {
    return OutputTransform::deviation({-std::abs(z.mean), z.variance});
  }
};

class PassOrFail final : public LogitTransform {
 public:
  Words words() const override { return {"logit", "0 < y < 1", "the logit of the chance of a 1"}; }
  bool is_of_chance() const override { return true; }
  Record write() const override { return Record::object({{"type", "pass_or_fail"}}); }

  double run_deviation(Normal z) const override { return std::sqrt(slopes(z.mean).first); }
  Ends run_interval(double mean, double /*reach*/, double level) const override {
    const double tail = (1 - level) / 2;
    return {inverse(-mean) < tail ? 1.0 : 0.0, inverse(mean) < tail ? 0.0 : 1.0};
  }
};

}  // namespace

TransformPtr logit_transform() { return std::make_shared<LogitTransform>(); }

TransformPtr pass_or_fail_transform() { return std::make_shared<PassOrFail>(); }

}  // namespace simkrig::detail
