#include "check.hpp"
#include "search/landscape.hpp"

namespace simkrig::detail {
namespace {

// Strong correlations send Newton's direction out through bounds that the gradient points away
// from.
TEST_CASE("a step from a bound gains at least what one coordinate can") {
  for (std::uint64_t seed = 0; seed < 500; ++seed) {
    Random random(seed);
    const Mat root = random.normals(6, 3);
    const Mat b = root * root.transpose() + 1e-4 * Mat::Identity(6, 6);
    const Vec g = random.normals(6, 1);
    Box box{Vec::Constant(6, -2), Vec::Constant(6, 2)};
    box.lower.head(3).setZero();
    const auto model = [&](const Vec& s) { return s.dot(g + 0.5 * (b * s)); };
    const Vec step = minimise_quadratic(g, b, box);
    CHECK(step == box.clamp(step));
    for (Index j = 0; j < 6; ++j) {
      CHECK(model(step) <= 0.99 * model(box.clamp(-g[j] / b(j, j) * Vec::Unit(6, j))));
    }
  }
}

}  // namespace
}  // namespace simkrig::detail
