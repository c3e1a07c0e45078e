// The promises of the public C++ interface.
#include <atomic>
#include <cstdlib>
#include <thread>

#include "check.hpp"
#include "simkrig/simkrig.hpp"

// Counts this thread's calls to malloc, through a sanitizer's hook or in front of glibc's own.
// NOLINTBEGIN(bugprone-reserved-identifier)
#if defined(SIMKRIG_SANITIZED) || defined(__GLIBC__)
#define SIMKRIG_COUNTS_ALLOCATIONS
namespace {
thread_local volatile long allocations = 0;
}
#endif
#if defined(SIMKRIG_SANITIZED)
extern "C" int __sanitizer_install_malloc_and_free_hooks(void (*)(const volatile void*,
                                                                  std::size_t),
                                                         void (*)(const volatile void*));
[[maybe_unused]] const int hooked = __sanitizer_install_malloc_and_free_hooks(
    [](const volatile void*, std::size_t) { allocations = allocations + 1; },
    [](const volatile void*) {});
#elif defined(__GLIBC__)
extern "C" void* __libc_malloc(std::size_t size);
extern "C" void* malloc(std::size_t size) noexcept {
  allocations = allocations + 1;
  return __libc_malloc(size);
}
#endif
// NOLINTEND(bugprone-reserved-identifier)

namespace simkrig::detail {
namespace {

Kriging example(Index n = 60) {
  const Mat x = uniform_points(n, 3);
  KrigingOptions options;
  options.kernel = Kernel::matern52;
  options.theta_lower = {2.0};  // keeps the matrix well conditioned
  options.trend = Trend::polynomial(1);
  options.names = {{"a", "b", "c"}, {"cost"}};
  return Kriging::fit(x, wave(x), options);
}

TEST_CASE("any layout of the same numbers gives the same model") {
  const Mat x = uniform_points(60, 3);
  const Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> by_rows = x;
  const Mat wide = x.replicate(1, 2);
  const Kriging model = example();
  CHECK(model.predict(by_rows) == model.predict(x));
  CHECK(model.predict(wide.rightCols(3)) == model.predict(View(by_rows.data(), 60, 3)));
  CHECK_CLOSE(copy_as<Vec>(model.predict(x)), wave(x), 1e-9);
}

TEST_CASE("a model survives its file") {
  const Kriging model = example();
  const Kriging loaded(Model::from_json(model.to_json()));
  const Mat points = uniform_points(9, 3, 1);
  CHECK(loaded.predict_interval(points).upper == model.predict_interval(points).upper);
  CHECK(loaded.process().theta == model.process().theta);
  CHECK(loaded.names().outputs.front() == "cost");
  CHECK(loaded.to_json() == model.to_json());
}

TEST_CASE("one point equals the batch and allocates nothing") {
  const Kriging model = example();
  const Matrix points = to_matrix(uniform_points(20, 3, 1));
  PointPredictor predictor(model);
  Vec mean(20);
  Vec deviation(20);
  const auto predict_each = [&] {
    for (Index i = 0; i < points.rows(); ++i) {
      mean[i] = predictor.predict(points.data() + 3 * i);
      deviation[i] = predictor.predict_with_std(points.data() + 3 * i).std;
    }
  };
  predict_each();
#ifdef SIMKRIG_COUNTS_ALLOCATIONS
  const long before = allocations;
  predict_each();
  const long after = allocations;
  model.predict(points);
  CHECK(after == before);
  CHECK(allocations > after);
#endif
  CHECK_CLOSE(mean, to_vec(model.predict(points)), 1e-14);
  CHECK_CLOSE(deviation, to_vec(model.predict_with_std(points).std), 1e-7);
}

TEST_CASE("concurrent predictions agree") {
  const Kriging model = example(130);
  const Mat points = uniform_points(700, 3, 1);
  const Vector expected = model.predict_with_std(points).std;
  std::atomic<int> agreed{0};
  std::vector<std::thread> threads(4);
  for (std::thread& thread : threads) {
    thread = std::thread([&, copy = model] {
      PointPredictor(copy).predict_with_std(points.data());
      agreed += static_cast<int>(copy.predict_with_std(points).std == expected);
    });
  }
  for (std::thread& thread : threads) thread.join();
  CHECK(agreed == 4);
}

TEST_CASE("a concurrent fit stops when asked") {
  const Mat x = uniform_points(300, 3);
  for (const int patience : {0, 3, 40}) {
    int polls = 0;
    const Control control{2, [&] { return ++polls > patience; }};
    CHECK(!refusal<Cancelled>([&] { Kriging::fit(x, wave(x), {}, control); }).empty());
  }
}

TEST_CASE("bad arguments are named") {
  const Kriging model = example();
  const auto says = [](const std::string& part, const auto& call) {
    return refusal(call).find(part) != std::string::npos;
  };
  Query second;
  second.output = 1;
  CHECK(says("2 columns", [&] { model.predict(uniform_points(1, 2)); }));
  CHECK(says("output must", [&] { model.predict(uniform_points(1, 3), second); }));
  CHECK(says("level must", [&] { model.predict_interval(uniform_points(1, 3), 90); }));
  CHECK(says("no rows", [] { Kriging::fit({}, {}); }));
  CHECK(says("\"kernal\" is not a setting", [] { fit("kriging", R"({"kernal": 1})", {}); }));
  CHECK(says("kind must be one of", [] { fit("kringing", "{}", {}); }));
}

}  // namespace
}  // namespace simkrig::detail
