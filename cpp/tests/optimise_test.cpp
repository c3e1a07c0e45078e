// The optimiser, from C++ and from C, and its parts.
#include "check.hpp"
#include "optimise/hypervolume.hpp"
#include "simkrig/search.hpp"
#include "simkrig/simkrig.h"

namespace simkrig::detail {
namespace {

/// A beam's weight and stress. Under a stress of 3 the least weight is √20.
Vector beam(const double* x) { return {x[0] * x[1], 60 / (x[0] * x[1] * x[1])}; }

Search beam_search() {
  SearchOptions options;
  options.budget = 16;
  options.constraints = {{-HUGE_VAL, 3}};
  return Search({{Input::between(1, 4), Input::log(1, 6)}}, options);
}

TEST_CASE("a program reaches Hock and Schittkowski's minimum number 71") {
  const auto values = [](const Vec& x) -> Vec {
    return Eigen::Vector4d(x[0] * x[3] * x.head(3).sum() + x[2], 25 - x.prod(),
                           x.squaredNorm() - 40, 40 - x.squaredNorm());
  };
  const Program program = [&](const Vec& x, bool /*with_slopes*/) {
    Mat slopes(4, 4);
    for (Index k = 0; k < 4; ++k) {
      slopes.row(k) = central_differences([&](const Vec& at) { return values(at)[k]; }, x);
    }
    return ProgramPoint{values(x)[0], values(x).tail(3), slopes.row(0), slopes.bottomRows(3)};
  };
  const Vec found = minimise_program(program, {Vec::Ones(4), Vec::Constant(4, 5)},
                                     Eigen::Vector4d(1, 5, 5, 1), {Vec::Ones(4), 1e-10, 50});
  CHECK_CLOSE(found, Eigen::Vector4d(1, 4.7429994, 3.8211503, 1.3794082), 1e-5);
}

TEST_CASE("the slopes of the hypervolume's gain match differences") {
  for (const Index m : {2, 3, 6}) {
    Random random(m);
    std::vector<TransformPtr> transforms(m, identity_transform());
    transforms[0] = log_transform();
    Vec signs = Vec::Ones(m);
    signs[1] = -1;
    const GainFunction gain =
        hypervolume_gain(uniform_points(9, m), Vec::Ones(m), signs, transforms, random);
    const Vec mean = 0.3 * random.normals(m, 1);
    const Vec variance = 0.02 + 0.1 * random.uniforms(m).array();
    const JointGain found = gain(mean, variance, true);
    CHECK_CLOSE(
        found.by_mean,
        central_differences([&](const Vec& at) { return gain(at, variance, false).value; }, mean),
        1e-5);
    CHECK_CLOSE(
        found.by_variance,
        central_differences([&](const Vec& at) { return gain(mean, at, false).value; }, variance),
        1e-5);
  }
}

TEST_CASE("C and C++ make the same search, and find the constrained optimum") {
  Search search = beam_search();
  const Vector lower{1, 1};
  const Vector upper{4, 6};
  simkrig_search* same =
      simkrig_search_new(R"({"budget": 16, "constraints": [[null, 3]], "log_inputs": [1]})",
                         lower.data(), upper.data(), 2);
  REQUIRE(same != nullptr);
  Vector point(2);
  size_t count = 0;
  for (Matrix x = search.ask(); x.rows() > 0; x = search.ask()) {
    CHECK(simkrig_search_ask(same, 1, point.data(), &count) == 0);
    CHECK(point == Vector{x(0, 0), x(0, 1)});
    search.tell(x, beam(x.data()));
    CHECK(simkrig_search_tell(same, point.data(), beam(x.data()).data(), 1) == 0);
  }
  CHECK(search.stop_reason() == "the budget is spent");
  CHECK(search.result().y(0, 0) == doctest::Approx(std::sqrt(20)).epsilon(1e-3));
  CHECK(simkrig_search_best(same, 1, point.data(), nullptr, &count) == 0);
  CHECK((count == 1 && point[1] == search.result().x(0, 1)));
  CHECK(simkrig_search_tell(same, nullptr, point.data(), 1) == 1);
  simkrig_search_free(same);
  CHECK(simkrig_search_new(R"({"buget": 3})", lower.data(), upper.data(), 2) == nullptr);
  CHECK(simkrig_search_new(nullptr, upper.data(), lower.data(), 2) == nullptr);
}

TEST_CASE("a search with limits, levels, failures and two objectives keeps its space") {
  SearchSpace space{
      {Input::between(0, 1), Input::between(0, 1), Input::integer(0, 4), Input::choice({2, 7})}};
  space.linear = {{{1, 1, 0.1, 0}, {1, 1}}};
  space.allowed = [](const Vector& x) { return x[3] == 2 || x[0] > 0.3; };
  SearchOptions options;
  options.objectives = {Goal::minimize, Goal::maximize};
  Search search(space, options);
  for (int round = 0; round < 5; ++round) {
    const Mat x = to_mat(search.ask(3));
    for (const Vec row : x.rowwise()) {
      CHECK(row[0] + row[1] + 0.1 * row[2] == doctest::Approx(1).epsilon(1e-12));
      CHECK(space.allowed(to_vector(row)));
      search.tell(row, Vector{row[1] > 0.7 ? NAN : row[0], row[0] * row[3]});
    }
  }
  CHECK(search.pending().rows() == 0);
  CHECK(search.result().x.rows() > 3);
}

TEST_CASE("a search refuses what it cannot use, and keeps nothing of it") {
  CHECK(refusal([] { Search({{Input::log(0, 1)}}); }).find("positive") != std::string::npos);
  CHECK(!refusal([] { Search({{Input::choice({2, 1})}}); }).empty());
  CHECK(!refusal([] { Search({{Input::integer(0.2, 1.4)}}); }).empty());
  Search search = beam_search();
  Matrix y(2, 2, 1.0);
  y(1, 0) = 2;
  CHECK(refusal([&] { search.tell(Matrix(2, 2, 2.0), y); }).find("two different") !=
        std::string::npos);
  CHECK(!refusal([&] { search.tell(Matrix(1, 3), y); }).empty());
  CHECK(refusal([&] { search.result(); }).find("no run") != std::string::npos);
  CHECK(!refusal<Cancelled>([&] { search.ask(1, {1, [] { return true; }}); }).empty());
  CHECK(search.ask(20).rows() == 16);
}

}  // namespace
}  // namespace simkrig::detail
