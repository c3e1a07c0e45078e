#include "check.hpp"
#include "search/landscape.hpp"
#include "support/statistics.hpp"
#include "support/workers.hpp"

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

/// Σ cosh xⱼ, whose least value is the number of coordinates.
struct Chain final : Landscape {
  double value(const Vec& x) override {
    ++evaluations;
    at = x;
    return x.array().cosh().sum();
  }
  Slope slope() override { return {at.array().sinh(), Vec(at.array().cosh()).asDiagonal()}; }

  Vec at;
  int evaluations = 0;
};

TEST_CASE("a search is dropped only if its rival is out of reach") {
  const auto searched = [](double rival) {
    Chain chain;
    const Box box{Vec::Constant(2, -9), Vec::Constant(2, 9)};
    const Minimum found = descend(chain, box, Eigen::Vector2d(3, -2), 1e-12, rival);
    return std::pair(found.value, chain.evaluations);
  };
  CHECK(searched(HUGE_VAL).first == doctest::Approx(2));
  CHECK(searched(2.001) == searched(HUGE_VAL));
  CHECK(searched(-20).second < searched(HUGE_VAL).second);
}

TEST_CASE("concurrent jobs may have loops of their own, and the first one's error wins") {
  Workers workers(Control{3, nullptr});
  Mat seen = Mat::Zero(50, 7);
  workers.run_jobs(
      7, 1e8, [&](Index job) { workers.run(50, 1e9, [&](Index task) { ++seen(task, job); }); });
  CHECK(seen.isOnes(0));
  const auto from_the_third = [](Index job) {
    if (job >= 2) fail("job ", job);
  };
  CHECK(refusal([&] { workers.run_jobs(7, 1e8, from_the_third); }) == "job 2");
}

TEST_CASE("student's quantiles match their closed forms") {
  for (const double level : {1e-9, 1e-3, 0.3, 0.5, 0.9, 0.999, 1 - 1e-9}) {
    const double cauchy =
        level < 0.5 ? std::tan(kPi * level / 2) : 1 / std::tan(kPi * (1 - level) / 2);
    const double of_two = level * std::sqrt(2 / (1 - level) / (1 + level));
    CHECK(std::abs(two_sided_quantile(level, 1) / cauchy - 1) < 1e-10);
    CHECK(std::abs(two_sided_quantile(level, 2) / of_two - 1) < 1e-10);
  }
  CHECK(two_sided_quantile(0.95, 30) == doctest::Approx(2.042272456).epsilon(1e-9));
}

}  // namespace
}  // namespace simkrig::detail
