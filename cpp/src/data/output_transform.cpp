#include "data/output_transform.hpp"

#include <cmath>

#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

class Identity final : public OutputTransform {
 public:
  Transform setting() const override { return Transform::none; }
  Words words() const override { return {"", "any y", "y"}; }
  double forward(double y) const override { return y; }
  double inverse(double z) const override { return z; }
  Slopes slopes(double /*z*/) const override { return {1, 0}; }
  double deviation(Normal z) const override { return std::sqrt(z.variance); }
  double covariance(Normal /*z*/, Normal /*other*/, double between) const override {
    return between;
  }
  VarianceSlopes variance_slopes(Normal /*z*/) const override { return {0, 1}; }
};

std::vector<TransformPtr> every_transform() { return {identity_transform(), log_transform()}; }

}  // namespace

double OutputTransform::log_jacobian(double y) const { return -std::log(slopes(forward(y)).first); }

void OutputTransform::undo(double* values, Index count) const {
  if (is_identity()) return;
  for (Index i = 0; i < count; ++i) values[i] = inverse(values[i]);
}

void OutputTransform::undo(double* means, double* variances, Index count) const {
  if (is_identity()) {
    Vec::Map(variances, count) = Vec::Map(variances, count).cwiseSqrt();
    return;
  }
  for (Index i = 0; i < count; ++i) variances[i] = deviation({means[i], variances[i]});
  undo(means, count);
}

TransformPtr identity_transform() { return std::make_shared<Identity>(); }

TransformPtr transform_for(Transform setting) {
  for (const TransformPtr& transform : every_transform()) {
    if (transform->setting() == setting) return transform;
  }
  fail("there is no transform number ", static_cast<int>(setting));
}

TransformPtr transform_named(const std::string& name) {
  for (const TransformPtr& transform : every_transform()) {
    if (transform->words().name == name) return transform;
  }
  fail("there is no transform \"", name, "\"");
}

std::vector<std::string> transform_names() {
  std::vector<std::string> names;
  for (const TransformPtr& transform : every_transform()) {
    if (!transform->is_identity()) names.emplace_back(transform->words().name);
  }
  return names;
}

}  // namespace simkrig::detail
