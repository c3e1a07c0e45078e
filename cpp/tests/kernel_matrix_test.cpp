// The search's quick way to a kernel's matrix and derivatives, against the general one.
#include "covariance/kernel_matrix.hpp"

#include "check.hpp"
#include "covariance/stationary.hpp"
#include "data/problem.hpp"
#include "likelihood/derivative_products.hpp"

namespace simkrig::detail {
namespace {

// The log θ's reach the series, the split exponentials and the plain ones; the last input is
// levels.
TEST_CASE("a prepared kernel gives the same matrix and sums") {
  Workers workers(Control{1, nullptr});
  Mat x = uniform_points(53, 4);
  x.col(3) = (2.99 * x.col(3)).array().floor();
  Dataset data = Problem(Runs::exact(x, wave(x)), ProblemOptions()).data();
  data.sites.topRows(4) = x.transpose();
  data.panels = Panels(View(data.sites.transpose()));
  const Mat right = pad_rows(Random(2).normals(53, 1));
  for (const Kernel named : named_kernels()) {
    if (traits_of(named).has_powers()) continue;
    for (const double widest : {-9.0, -1.0, 3.0, 11.0}) {
      Vec parameters = Vec::Constant(KernelSlices(named, 4).all.size, -0.4);
      parameters.head(4) << widest, -3, 0.5, -1;
      const Hyperparameters own{
          std::make_shared<Stationary>(named, 4, parameters, Vec(), Slice{3, 1}), 1, Vec::Zero(1)};
      Panels general(53, 53, Panels::Shape::lower);
      Panels quick(53, 53, Panels::Shape::lower);
      KernelMatrix kernel;
      assemble(data, own, general, workers);
      assemble(data, own, quick, workers, 0, &kernel);
      REQUIRE(kernel.is_prepared());
      CHECK_CLOSE(quick.dense(), general.dense(), 1e-12);

      Panels weights = general;
      weights.set_zero();
      add_product(weights, Panels(right), Panels(right), 1.0, workers);
      DerivativeProducts expected;
      DerivativeProducts found;
      expected.compute(data, own, KernelMatrix(), weights, right, {}, workers);
      found.compute(data, own, kernel, weights, right, {}, workers);
      CHECK_CLOSE(found.traces, expected.traces, 1e-11);
      CHECK_CLOSE(found.applied[0], expected.applied[0], 1e-11);
    }
  }
}

}  // namespace
}  // namespace simkrig::detail
