// Every objective's analytic gradient against central differences.
#include "check.hpp"
#include "covariance/brownian.hpp"
#include "covariance/coregional.hpp"
#include "covariance/radial.hpp"
#include "covariance/with_slopes.hpp"
#include "data/problem.hpp"
#include "fitting/theta_prior.hpp"
#include "likelihood/scale_objective.hpp"

namespace simkrig::detail {
namespace {

void check_gradient(Landscape& landscape, const Vec& at) {
  const Vec expected = central_differences([&](const Vec& x) { return landscape.value(x); }, at);
  landscape.value(at);
  CHECK_CLOSE(landscape.slope().gradient, expected, 1e-6);
}

/// With and without known noise, which includes a covariance between two runs.
void check_objective(const CovariancePtr& covariance, Runs runs, const ProblemOptions& options,
                     const std::vector<Objective>& objectives) {
  Workers workers(Control{});
  for (const bool profiled : {true, false}) {
    if (!profiled) {
      if (options.separable) return;
      runs.noise = 0.1 * uniform_points(runs.y.rows(), runs.y.cols()).array() + 0.05;
      runs.noise_pairs = {{0, 1, 0.02}, {2, 19, -0.01}};
    }
    const Problem problem(runs, options);
    const Hyperparameters hyperparameters{covariance, 1.7,
                                          Vec::Constant(problem.data().n_outputs, 0.03)};
    for (const Objective objective : objectives) {
      ExactObjective landscape(problem.data(), covariance, objective, profiled, workers);
      check_gradient(landscape, hyperparameters.pack());
    }
  }
}

Runs wave_runs(Index n, Index d) {
  const Mat x = uniform_points(n, d);
  return Runs::exact(x, wave(x));
}

TEST_CASE("stationary kernels") {
  for (const Kernel chosen : named_kernels()) {
    CAPTURE(traits_of(chosen).name);
    const KernelSlices slices(chosen, 3);
    Vec parameters = Vec::LinSpaced(slices.all.size, 1.9, 0.8);
    slices.log_interaction.of(parameters).setConstant(-0.4);
    const Vec unit = Vec::Constant(slices.power.size, 0.3);
    const auto covariance = std::make_shared<Stationary>(chosen, 3, parameters, unit);
    for (const Trend& trend : {Trend::known(0.5), Trend::polynomial(1)}) {
      check_objective(covariance, wave_runs(21, 3), {trend},
                      {Objective::ml, Objective::reml, Objective::loo});
    }
  }
}

TEST_CASE("bends and the positions of levels") {
  Workers workers(Control{});
  Runs runs = wave_runs(37, 3);
  runs.x.col(1) = (4 * runs.x.col(1)).array().floor();
  runs.kinds = InputKinds(runs.x, {}, {1}, {});
  const Problem plain(runs, ProblemOptions());
  const Problem problem = plain.rescaled(
      plain.inputs().with(3, column_map(runs.kinds, 1, 0, 1, Eigen::Vector4d(0, 0.8, 1, 0.3))),
      nullptr);
  const FreeBends free{{0, 1}, true, runs.y.minCoeff(), runs.y.maxCoeff() - runs.y.minCoeff()};
  for (const Kernel chosen : named_kernels()) {
    CAPTURE(traits_of(chosen).name);
    const KernelSlices slices(chosen, 4);
    Vec parameters = Vec::LinSpaced(slices.all.size, 1.9, 1.2);
    slices.log_interaction.of(parameters).setConstant(-0.4);
    const auto covariance =
        std::make_shared<Stationary>(chosen, 4, parameters, Vec(), problem.inputs().nominal());
    ScaleObjective landscape(problem, free, covariance, Objective::reml, true, workers);
    Vec at = landscape.start(Hyperparameters{covariance, 1, Vec::Constant(1, 0.03)}.pack());
    check_gradient(landscape, at);
    landscape.slices().input_bends.of(at) << 2.5, -1;
    for (const double bend : {-3.0, 4.0}) {
      at[landscape.slices().output_bend[0]] = bend;
      check_gradient(landscape, at);
    }
  }
}

TEST_CASE("slopes, with their noise, bends and levels") {
  Workers workers(Control{});
  Runs runs = wave_runs(11, 3);
  runs.x.col(1) = (3 * runs.x.col(1)).array().floor();
  runs.kinds = InputKinds(runs.x, {}, {1}, {});
  runs.slopes = {uniform_points(11, 3, 1), Mat::Zero(11, 3)};
  runs.slopes.given(4, 0) = runs.slopes.given(7, 2) = NAN;
  for (const bool is_known : {false, true}) {
    if (is_known) runs.slopes.variance = 0.1 * uniform_points(11, 3, 2);
    const Problem plain(runs, ProblemOptions());
    const InputMap placed =
        plain.inputs().with(3, column_map(runs.kinds, 1, 0, 1, Eigen::Vector3d(0, 1, 0.3)));
    const ColumnMap& first = placed[0];
    const Problem problem = plain.rescaled(
        placed.with(0, column_map(runs.kinds, 0, first.origin, first.span, Vec::Constant(1, 1.5))),
        nullptr);
    const FreeBends free{{0, 1}, true, runs.y.minCoeff(), runs.y.maxCoeff() - runs.y.minCoeff()};
    for (const Kernel chosen : named_kernels()) {
      if (traits_of(chosen).has_kinks()) continue;
      CAPTURE(traits_of(chosen).name);
      const KernelSlices slices(chosen, 4);
      Vec parameters = Vec::LinSpaced(slices.all.size, 1.9, 1.2);
      slices.log_interaction.of(parameters).setConstant(-0.4);
      const CovariancePtr covariance =
          with_slopes({chosen, 4, parameters, Vec(), problem.inputs().nominal()});
      ScaleObjective landscape(problem, free, covariance, Objective::reml, !is_known, workers);
      const Vec packed = Hyperparameters{covariance, 1.7, Eigen::Vector3d(0.03, 0.2, 0.1)}.pack();
      Vec at = landscape.start(packed);
      ExactObjective unmoved(problem.data(), covariance, Objective::reml, !is_known, workers);
      CHECK(landscape.value(at) == doctest::Approx(unmoved.value(packed)).epsilon(1e-10));
      landscape.slices().input_bends.of(at) << 2.5, -1;
      landscape.slices().output_bend.of(at).setConstant(-2);
      check_gradient(landscape, at);
    }
  }
}

TEST_CASE("sums over several tasks") {
  const auto covariance = std::make_shared<Stationary>(Kernel::matern52, 2, Vec::Constant(2, 3.0));
  check_objective(covariance, wave_runs(110, 2), ProblemOptions(), {Objective::reml});
}

TEST_CASE("several outputs") {
  const Mat x = uniform_points(13, 2);
  Runs runs = Runs::exact(x, uniform_points(13, 3, 1));
  const auto latent = [](Kernel kernel) {
    return std::make_shared<Stationary>(kernel, 2, Eigen::Vector2d(1.5, 2.5));
  };
  ProblemOptions options{Trend::polynomial(0), InputMap::Rule::varying, {true, true, true}, true};
  check_objective(latent(Kernel::matern52), runs, options, {Objective::ml, Objective::reml});
  options.separable = false;
  runs.y(4, 1) = std::nan("");
  const Latents each{latent(Kernel::gaussian), latent(Kernel::matern32),
                     latent(Kernel::matern52_product)};
  for (const auto form :
       {Mixing::Form::general, Mixing::Form::symmetric, Mixing::Form::triangular}) {
    const Mixing mixing(form, {2, 0, 1});
    for (const Latents& latents : {each, Latents{each[1]}}) {
      const auto covariance =
          std::make_shared<Coregional>(latents, mixing, uniform_points(mixing.size(), 1));
      check_objective(covariance, runs, options, {Objective::ml, Objective::reml});
    }
  }
}

TEST_CASE("generalised covariances") {
  const ProblemOptions quadratic{Trend::polynomial(2)};
  const auto brownian = std::make_shared<Brownian>(Indices{0, 1, 2}, Eigen::Vector3d(0.3, 2, 3));
  check_objective(brownian, wave_runs(21, 3), quadratic, {Objective::reml});
  for (int profile = 0; profile < static_cast<int>(Radial::Profile::zero); ++profile) {
    const auto radial = std::make_shared<Radial>(static_cast<Radial::Profile>(profile),
                                                 Eigen::Vector4d(0.5, 1.2, 0.6, -0.2));
    check_objective(radial, wave_runs(21, 2), quadratic, {Objective::reml});
  }
}

TEST_CASE("the prior on theta") {
  const Prior prior = theta_prior(KernelSlices(Kernel::matern52_anova, 3, 1));
  const Vec at = Vec::LinSpaced(6, -2, 3);
  Slope slope{Vec::Zero(6), Mat::Zero(6, 6)};
  prior(at, &slope);
  CHECK_CLOSE(slope.gradient,
              central_differences([&](const Vec& x) { return prior(x, nullptr); }, at), 1e-8);
}

}  // namespace
}  // namespace simkrig::detail
