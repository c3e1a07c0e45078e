// Every objective's analytic gradient against central differences.
#include "check.hpp"
#include "covariance/brownian.hpp"
#include "covariance/coregional.hpp"
#include "covariance/radial.hpp"
#include "engine/criterion.hpp"
#include "engine/problem.hpp"
#include "models/kernel_choice.hpp"

namespace simkrig::detail {
namespace {

template <class Function>
Vec central_differences(const Function& function, const Vec& at) {
  constexpr double kStep = 1e-5;
  Vec slopes(at.size());
  for (Index j = 0; j < at.size(); ++j) {
    const Vec move = kStep * Vec::Unit(at.size(), j);
    slopes[j] = (function(at + move) - function(at - move)) / (2 * kStep);
  }
  return slopes;
}

void check_gradient(Landscape& landscape, const Vec& at) {
  const Vec expected = central_differences([&](const Vec& x) { return landscape.value(x); }, at);
  landscape.value(at);
  EXPECT_CLOSE(landscape.slope().gradient, expected, 1e-6);
}

/// With and without known noise, which includes a covariance between two runs.
void check_criterion(const CovariancePtr& covariance, Runs runs, const ProblemOptions& options,
                     const std::vector<Objective>& objectives) {
  Workers workers(Control{});
  for (const bool profiled : {true, false}) {
    if (!profiled) {
      if (options.separable) return;
      runs.noise = 0.1 * uniform_points(runs.y.rows(), runs.y.cols()).array() + 0.05;
      runs.noise_pairs = {{0, 1, 0.02}, {2, 19, -0.01}};
    }
    const Problem problem(runs, options);
    const Estimate estimate{covariance, 1.7, Vec::Constant(problem.data().n_outputs, 0.03)};
    for (const Objective objective : objectives) {
      Criterion criterion(problem.data(), covariance, objective, profiled, workers);
      check_gradient(criterion, estimate.pack());
    }
  }
}

Runs wave_runs(Index n, Index d) {
  const Mat x = uniform_points(n, d);
  return Runs::exact(x, wave(x));
}

TEST(stationary_kernels) {
  for (int kernel = 1; kernel <= static_cast<int>(Kernel::matern52_anova); ++kernel) {
    const auto chosen = static_cast<Kernel>(kernel);
    Vec parameters = Vec::LinSpaced(Stationary::count_parameters(chosen, 3), 1.9, 0.8);
    if (is_anova(chosen)) parameters[3] = -0.4;
    const Vec unit = Vec::Constant(chosen == Kernel::power_exponential ? 3 : 0, 0.3);
    const auto covariance = std::make_shared<Stationary>(chosen, 3, parameters, unit);
    for (const Trend& trend : {Trend::known(0.5), Trend::polynomial(1)}) {
      check_criterion(covariance, wave_runs(21, 3), {trend},
                      {Objective::ml, Objective::reml, Objective::loo});
    }
  }
}

TEST(sums_over_several_tasks) {
  const auto covariance = std::make_shared<Stationary>(Kernel::matern52, 2, Vec::Constant(2, 3.0));
  check_criterion(covariance, wave_runs(110, 2), ProblemOptions(), {Objective::reml});
}

TEST(several_outputs) {
  const Mat x = uniform_points(13, 2);
  Runs runs = Runs::exact(x, uniform_points(13, 3, 1));
  const auto latent = [](Kernel kernel) {
    return std::make_shared<Stationary>(kernel, 2, Eigen::Vector2d(1.5, 2.5));
  };
  ProblemOptions options{Trend::polynomial(0), InputScale::Rule::varying, {true, true, true}, true};
  check_criterion(latent(Kernel::matern52), runs, options, {Objective::ml, Objective::reml});
  options.separable = false;
  runs.y(4, 1) = std::nan("");
  const Coregional::Latents each{latent(Kernel::gaussian), latent(Kernel::matern32),
                                 latent(Kernel::matern52_product)};
  for (const auto form :
       {Mixing::Form::general, Mixing::Form::symmetric, Mixing::Form::triangular}) {
    const Mixing mixing(form, {2, 0, 1});
    for (const Coregional::Latents& latents : {each, Coregional::Latents{each[1]}}) {
      const auto covariance =
          std::make_shared<Coregional>(latents, mixing, uniform_points(mixing.size(), 1));
      check_criterion(covariance, runs, options, {Objective::ml, Objective::reml});
    }
  }
}

TEST(generalised_covariances) {
  const ProblemOptions quadratic{Trend::polynomial(2)};
  const auto brownian = std::make_shared<Brownian>(Indices{0, 1, 2}, Eigen::Vector3d(0.3, 2, 3));
  check_criterion(brownian, wave_runs(21, 3), quadratic, {Objective::reml});
  for (int profile = 0; profile < static_cast<int>(Radial::Profile::zero); ++profile) {
    const auto radial = std::make_shared<Radial>(static_cast<Radial::Profile>(profile),
                                                 Eigen::Vector4d(0.5, 1.2, 0.6, -0.2));
    check_criterion(radial, wave_runs(21, 2), quadratic, {Objective::reml});
  }
}

TEST(the_prior_on_theta) {
  const Prior prior = theta_prior(3, 1, true);
  const Vec at = Vec::LinSpaced(6, -2, 3);
  Slope slope{Vec::Zero(6), Mat::Zero(6, 6)};
  prior(at, &slope);
  EXPECT_CLOSE(slope.gradient,
               central_differences([&](const Vec& x) { return prior(x, nullptr); }, at), 1e-8);
}

}  // namespace
}  // namespace simkrig::detail
