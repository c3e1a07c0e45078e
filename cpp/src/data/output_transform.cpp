#include "data/output_transform.hpp"

#include <cmath>

#include "linalg/decompositions.hpp"
#include "support/checks.hpp"
#include "support/lasting.hpp"
#include "support/record.hpp"

namespace simkrig::detail {
namespace {

constexpr int kHermiteNodes = 32;
// A change in slope this small over a deviation is lost in the rounding of the quadrature.
constexpr double kNearlyStraight = 1e-6;

using AtNodes = Eigen::Matrix<double, kHermiteNodes, 1>;

/// The rule for a standard normal law, after Golub and Welsch.
struct HermiteRule {
  HermiteRule() {
    Mat recurrence = Mat::Zero(kHermiteNodes, kHermiteNodes);
    for (int k = 1; k < kHermiteNodes; ++k)
      recurrence(k, k - 1) = recurrence(k - 1, k) = std::sqrt(k);
    const Spectrum spectrum = eigendecompose(recurrence);
    nodes = spectrum.values;
    projection = spectrum.vectors * spectrum.vectors.row(0).asDiagonal();
    weights = projection.row(0);
  }

  /// y at the nodes, less its mean.
  AtNodes centred(const OutputTransform& transform, Normal z) const {
    const double deviation = std::sqrt(z.variance);
    const double slope = transform.slopes(z.mean).first;
    const double further = transform.slopes(z.mean + deviation).first;
    if (std::abs(further - slope) < kNearlyStraight * slope) return slope * deviation * nodes;
    const AtNodes y =
        nodes.unaryExpr([&](double node) { return transform.inverse(z.mean + deviation * node); });
    return y.array() - weights.dot(y);
  }

  AtNodes nodes;
  AtNodes weights;
  /// Row k takes values at the nodes to their coefficient of degree k.
  Mat projection;
};

const HermiteRule& hermite_rule() {
  static const HermiteRule& rule = lasting(HermiteRule{});
  return rule;
}

class Identity final : public OutputTransform {
 public:
  Transform setting() const override { return Transform::none; }
  Words words() const override { return {"", "any y", "y"}; }
  bool is_identity() const override { return true; }
  double forward(double y) const override { return y; }
  double inverse(double z) const override { return z; }
  Slopes slopes(double /*z*/) const override { return {1, 0}; }
  double deviation(Normal z) const override { return std::sqrt(z.variance); }
  std::optional<double> covariance(Normal /*z*/, Normal /*other*/, double between) const override {
    return between;
  }
  VarianceSlopes variance_slopes(Normal /*z*/) const override { return {0, 1}; }
};

std::vector<TransformPtr> every_transform() {
  return {identity_transform(), log_transform(), logit_transform(), inverse_transform()};
}

}  // namespace

Record OutputTransform::write() const { return is_identity() ? Record() : Record(words().name); }

double OutputTransform::log_jacobian(double y) const { return -std::log(slopes(forward(y)).first); }

double OutputTransform::deviation(Normal z) const {
  const HermiteRule& rule = hermite_rule();
  return std::sqrt(rule.weights.dot(rule.centred(*this, z).cwiseAbs2()));
}

OutputTransform::VarianceSlopes OutputTransform::variance_slopes(Normal z) const {
  if (z.variance == 0) return {0, std::pow(slopes(z.mean).first, 2)};
  const HermiteRule& rule = hermite_rule();
  const double deviation = std::sqrt(z.variance);
  const AtNodes slope =
      rule.nodes.unaryExpr([&](double node) { return slopes(z.mean + deviation * node).first; });
  const AtNodes terms = rule.weights.cwiseProduct(rule.centred(*this, z)).cwiseProduct(slope);
  return {2 * terms.sum(), terms.dot(rule.nodes) / deviation};
}

Vector OutputTransform::expansion(Normal z) const {
  const HermiteRule& rule = hermite_rule();
  return to_vector(rule.projection.bottomRows(kHermiteNodes - 1) * Vec(rule.centred(*this, z)));
}

double OutputTransform::run_deviation(Normal z) const {
  return deviation({z.mean - run_offset(), z.variance});
}

OutputTransform::Ends OutputTransform::run_interval(double mean, double reach,
                                                    double /*level*/) const {
  return {inverse(mean - run_offset() - reach), inverse(mean - run_offset() + reach)};
}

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

TransformPtr fitted_transform(const TransformPtr& named, const View& z) {
  if (named->is_identity()) return named;
  double largest = -HUGE_VAL;
  for (Index i = 0; i < z.rows(); ++i) {
    for (Index j = 0; j < z.cols(); ++j) {
      if (z(i, j) > largest && std::isfinite(named->inverse(z(i, j)))) largest = z(i, j);
    }
  }
  const TransformPtr own = std::isfinite(largest) ? named->reaching_past(largest) : nullptr;
  return own ? own : named;
}

std::pair<Vector, Vector> hermite_points() {
  return {to_vector(hermite_rule().nodes), to_vector(hermite_rule().weights)};
}

TransformPtr identity_transform() {
  static const auto& identity = lasting<TransformPtr>(std::make_shared<Identity>());
  return identity;
}

TransformPtr transform_for(Transform setting) {
  for (const TransformPtr& transform : every_transform()) {
    if (transform->setting() == setting) return transform;
  }
  fail("there is no transform number ", static_cast<int>(setting));
}

TransformPtr read_transform(const Record& record) {
  if (record.is_null()) return identity_transform();
  if (!record.is_object()) return every_transform()[1 + record.choice(transform_names())];
  const auto type = record["type"].choice({"pass_or_fail", "inverse", "learnt"});
  if (type == 0) return pass_or_fail_transform();
  if (type == 1) return inverse_transform(record["ceiling"].number());
  return learnt_warp(record["origin"].number(), record["span"].number(), record["bend"].number(),
                     record["noise"].number(),
                     record.has("margin") ? record["margin"].number() : 0);
}

TransformPtr transform_from_json(const std::string& text) {
  return read_transform(Record::parse(text));
}

std::string transform_to_json(const OutputTransform& transform) { return transform.write().dump(); }

std::vector<std::string> transform_names() {
  std::vector<std::string> names;
  for (const TransformPtr& transform : every_transform()) {
    if (!transform->is_identity()) names.emplace_back(transform->words().name);
  }
  return names;
}

}  // namespace simkrig::detail
