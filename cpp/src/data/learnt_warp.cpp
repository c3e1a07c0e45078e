// A `Bend` of the runs' range. Where that has its plain formula, y is a shifted log-normal.
#include <cmath>

#include "data/bend.hpp"
#include "data/output_transform.hpp"
#include "support/checks.hpp"
#include "support/record.hpp"

namespace simkrig::detail {
namespace {

// In deviations: the law has no weight to speak of further out.
constexpr double kLawReach = 6;

class LearntWarp final : public OutputTransform {
 public:
  LearntWarp(double origin, double span, double bend, double noise, double margin)
      : origin_(origin), span_(span), bend_(bend, margin), noise_(noise), margin_(margin) {}

  Transform setting() const override { return Transform::none; }
  Words words() const override { return {"learnt", "any y", "the warped y"}; }
  double bend() const override { return bend_.amount(); }
  Record write() const override {
    return Record::object({{"type", "learnt"},
                           {"origin", origin_},
                           {"span", span_},
                           {"bend", bend()},
                           {"noise", noise_},
                           {"margin", margin_}});
  }

  double forward(double y) const override {
    return std::isfinite(y) ? origin_ + span_ * bend_.at(unit(y)) : y;
  }
  double inverse(double z) const override {
    return std::isfinite(z) ? origin_ + span_ * bend_.inverse(unit(z)) : z;
  }
  Slopes slopes(double z) const override {
    const auto [first, second] = bend_.inverse_slopes(unit(z));
    return {first, second / span_};
  }

  double deviation(Normal z) const override {
    const double own = std::sqrt(z.variance);
    const double skew = std::pow(bend() * own / span_, 2);
    if (skew > 1 || !bend_.is_plain(unit(z.mean), kLawReach * own / span_)) {
      return OutputTransform::deviation(z);
    }
    const double excess = skew > 0 ? std::expm1(skew) : 0;
    return slopes(z.mean).first * own * (skew > 0 ? std::sqrt((1 + excess) * excess / skew) : 1);
  }

  // E e^(aε) = e^(a²τ²/2), for noise ε of variance τ².
  double run_offset() const override { return bend() * (noise_ / span_) / 2; }

 private:
  double unit(double value) const { return (value - origin_) / span_; }

  double origin_;
  double span_;
  Bend bend_;
  double noise_;
  double margin_;
};

}  // namespace

TransformPtr learnt_warp(double origin, double span, double bend, double noise, double margin) {
  check_positive("a warp's span", span);
  check_variances("a warp's noise", Vector{noise});
  if (bend == 0 || std::abs(bend) > Bend::kSharpest) fail("a warp's bend cannot be ", bend);
  if (!(margin >= 0 && margin <= Bend::kWidestMargin)) fail("a warp's margin cannot be ", margin);
  return std::make_shared<LearntWarp>(origin, span, bend, noise, margin);
}

}  // namespace simkrig::detail
