#include <cmath>

#include "linalg/decompositions.hpp"
#include "search/landscape.hpp"

namespace simkrig::detail {
namespace {

/// A landscape whose curvature is the Hessian, by differences of gradients, with the signs of its
/// eigenvalues dropped.
class Differenced final : public Landscape {
 public:
  explicit Differenced(Landscape& landscape) : landscape_(landscape) {}

  double value(const Vec& x) override { return landscape_.value(at_ = x); }

  Slope slope() override {
    constexpr double kStep = 1e-4;
    Slope slope = landscape_.slope();
    Mat hessian(at_.size(), at_.size());
    for (Index j = 0; j < at_.size(); ++j) {
      if (!std::isfinite(landscape_.value(at_ + kStep * Vec::Unit(at_.size(), j)))) return slope;
      hessian.col(j) = (landscape_.slope().gradient - slope.gradient) / kStep;
    }
    if (!hessian.allFinite()) return slope;
    const Spectrum spectrum = eigendecompose((hessian + hessian.transpose()) / 2);
    slope.curvature =
        spectrum.vectors * spectrum.values.cwiseAbs().asDiagonal() * spectrum.vectors.transpose();
    slope.is_hessian = true;
    return slope;
  }

 private:
  Landscape& landscape_;
  Vec at_;
};

}  // namespace

Minimum polish(Landscape& landscape, const Box& box, const Vec& start, double tolerance) {
  Differenced differenced(landscape);
  return descend(differenced, box, start, tolerance);
}

}  // namespace simkrig::detail
