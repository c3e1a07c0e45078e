#include "covariance/with_slopes.hpp"

#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

/// What an entry of the matrix differentiates: −1 is no input. As h is the first site less the
/// second, a slope at the second changes the sign.
struct Directions {
  Directions(Index own, Index theirs)
      : first(own < 0 ? theirs : own), second(own < 0 ? -1 : theirs), sign(theirs < 0 ? 1 : -1) {}

  double entry(const Jet& jet) const { return sign * jet.derivative(first, second); }
  /// Its derivative in one more input.
  double moved(const Jet& jet, Index j) const {
    return sign * (second < 0 ? jet.derivative(j, first) : jet.derivative(j, first, second));
  }
  /// What multiplies ψ′ of an input that is not among the directions, to give that.
  double outer_slope(const Jet& jet) const {
    if (first < 0) return jet.outer[1];
    if (second < 0) return sign * jet.outer[2] * jet.of[first].first;
    const double shared = first == second ? jet.outer[2] * jet.of[first].second : 0;
    return sign * (jet.outer[3] * (jet.of[first].first * jet.of[second].first) + shared);
  }

  Index first;
  Index second;
  double sign;
};

class WithSlopes final : public Covariance {
 public:
  explicit WithSlopes(const Stationary& kernel)
      : Covariance(kernel.inputs(), kernel.parameters()), kernel_(kernel) {}

  CovariancePtr with(const Vec& parameters) const override {
    return std::make_shared<WithSlopes>(*kernel_.kernel_with(parameters));
  }
  ParameterName parameter_name(Index parameter) const override {
    return kernel_.parameter_name(parameter);
  }
  std::vector<const Stationary*> latents() const override { return {&kernel_}; }
  Record write() const override { return kernel_.write(); }

  void evaluate(const double* points, const double* others, Index count,
                double* out) const override {
    for_each_entry(points, others, count, [out](Index at, const Jet& jet, const Directions& along) {
      out[at] = along.entry(jet);
    });
  }

  // The kernel sees √θⱼ hⱼ. So an entry K with m slopes along j has ∂K/∂ln θⱼ = (m K + hⱼ ∂ⱼK) / 2.
  void differentiate(const double* points, const double* others, double* value,
                     double* derivatives) const override {
    const KernelSlices& slices = kernel_.slices();
    for_each_entry(points, others, kTile, [&](Index at, const Jet& jet, const Directions& along) {
      const double entry = value[at] = along.entry(jet);
      const double half = along.outer_slope(jet) / 2;
      double* by_theta = derivatives + slices.log_theta.first * kTileSize + at;
      for (Index j = 0; j < inputs(); ++j) {
        by_theta[j * kTileSize] = half * jet.of[j].h * jet.of[j].first;
      }
      const double times = along.first == along.second ? 2 : 1;
      for (const Index j : {along.first, along.second}) {
        if (j < 0) continue;
        by_theta[j * kTileSize] = (times * entry + jet.of[j].h * along.moved(jet, j)) / 2;
      }
      if (slices.log_interaction.empty()) return;
      // A factor 1 − w + w f grows with ln w by itself less 1, and its derivatives by themselves.
      auto rate = static_cast<double>(inputs());
      for (Index j = 0; j < inputs(); ++j) {
        rate -= j == along.first || j == along.second ? 0 : 1 / jet.of[j].factor;
      }
      derivatives[slices.log_interaction[0] * kTileSize + at] = rate * entry;
    });
  }

  double variance_at(const double* site) const override {
    const Index j = direction(site, 1);
    if (j < 0) return 1;
    Jet jet;
    kernel_.expand(site, site, 1, jet);
    return Directions(j, j).entry(jet);
  }

  /// `site` is a value's.
  void add_input_derivatives(const double* site, const double* other, double weight,
                             double* gradient, double* hessian) const override {
    const Index along = direction(other, 1);
    if (along < 0) return kernel_.add_input_derivatives(site, other, weight, gradient, hessian);
    const Index d = inputs();
    Jet jet;
    kernel_.expand(site, other, 1, jet);
    for (Index j = 0; j < d; ++j) gradient[j] -= weight * jet.derivative(j, along);
    for (Index j = 0; j < d && hessian != nullptr; ++j) {
      for (Index l = 0; l < d; ++l) hessian[j * d + l] -= weight * jet.derivative(j, l, along);
    }
  }

 private:
  Index direction(const double* site, Index stride) const {
    return static_cast<Index>(site[inputs() * stride]) - 1;
  }

  /// The kernel is expanded once for each pair of points.
  template <class Visit>
  void for_each_entry(const double* points, const double* others, Index count,
                      const Visit& visit) const {
    const Index panel_size = padded(inputs() + 1) * kTile;
    Jet jet;
    for (Index begin = 0, end = 1; begin < kTile; begin = end++) {
      while (end < kTile && direction(points + end, kTile) >= 0) ++end;
      for (Index c = 0; c < count; ++c) {
        const double* other = others + c / kTile * panel_size + c % kTile;
        const Index theirs = direction(other, kTile);
        if (c == 0 || theirs < 0) kernel_.expand(points + begin, other, kTile, jet);
        for (Index r = begin; r < end; ++r) {
          visit(c * kTile + r, jet, Directions(direction(points + r, kTile), theirs));
        }
      }
    }
  }

  Stationary kernel_;
};

}  // namespace

CovariancePtr with_slopes(const Stationary& kernel) {
  if (kernel.traits().has_kinks()) {
    fail("the ", kernel.traits().name,
         " kernel has no derivative at a run, so it cannot take gradients; use a Gaussian or "
         "Matérn one");
  }
  return std::make_shared<WithSlopes>(kernel);
}

}  // namespace simkrig::detail
