#include "fitting/kernel_space.hpp"

#include <algorithm>
#include <cmath>

#include "fitting/stationary_plan.hpp"
#include "support/random.hpp"

namespace simkrig::detail {
namespace {

// On inputs scaled to [0, 1]. At the lower bound an input is idle; at the upper, neighbours on an
// even grid are uncorrelated.
constexpr double kLeastTheta = 1e-9;
double most_theta(Index points) { return 100 + 5 * std::pow(static_cast<double>(points), 2); }

constexpr double kLeastPower = 0.5;
constexpr double kFirstPower = 1.9;
constexpr double kLeastInteraction = 1e-4;
constexpr double kFirstInteraction = 0.3;
constexpr Index kExtraStarts = 12;

/// `shift` is added to each log θ of the unit cube.
void bound_theta(Box& box, const Slice& log_theta, const Problem& problem,
                 const ProcessOptions& options, const Vec& log_span, const Vec& shift) {
  const Vector& lower = options.theta.empty() ? options.theta_lower : options.theta;
  const Vector& upper = options.theta.empty() ? options.theta_upper : options.theta;
  for (Index j = 0; j < log_theta.size; ++j) {
    const auto given = [&](const Vector& values) {
      const double logarithm = std::log(for_input(values, problem.inputs()[j].column));
      return std::clamp(logarithm + 2 * log_span[j] + shift[j], kLogOfZero, -kLogOfZero / 2);
    };
    const double high =
        upper.empty() ? std::log(most_theta(problem.data().size())) + shift[j] : given(upper);
    const double low =
        lower.empty() ? std::min(std::log(kLeastTheta) + shift[j], high) : given(lower);
    box.set(log_theta[j], low, std::max(low, high));
  }
}

void bound_powers(Box& box, const Slice& power, const InputMap& inputs, const Vector& given) {
  for (Index j = 0; j < power.size; ++j) {
    box.set(power[j], kLeastPower, 2);
    if (!given.empty()) box.fix(power[j], for_input(given, inputs[j].column));
  }
}

void bound_interaction(Box& box, const KernelSlices& slices, const std::optional<double>& given) {
  if (slices.log_interaction.empty()) return;
  const Index at = slices.log_interaction[0];
  box.set(at, std::log(kLeastInteraction), 0);
  // With one input, w only rescales the variance.
  if (given || slices.log_theta.size <= 1) box.fix(at, std::log(given.value_or(1)));
}

/// Values of θ·d, up to one at which neighbouring points are nearly uncorrelated.
Vector even_starts(Index points, double log_share) {
  Vector thetas{0.3, 2.0, 10.0, 40.0};
  const double spacings = std::pow(points, 2 * std::exp(log_share));
  for (int step = 0; 200 * std::pow(6, step) < 2 * spacings; ++step) {
    thetas.push_back(200 * std::pow(6, step));
  }
  return thetas;
}

}  // namespace

KernelSpace kernel_space(const Problem& problem, const ProcessOptions& options, Kernel kernel) {
  const InputMap& inputs = problem.inputs();
  const Index d = inputs.size();
  const KernelSlices slices(kernel, d);
  const Vec log_span = inputs.spans().array().log();
  // With a power, θ's unit moves during the search, so a user's θ is searched in the user's units.
  const bool in_user_units = traits_of(kernel).has_powers() && !has_free_theta(options);
  const Vec shift = in_user_units ? Vec(-2 * log_span) : Vec::Zero(d);

  KernelSpace space;
  space.box = {Vec(slices.all.size), Vec(slices.all.size)};
  bound_theta(space.box, slices.log_theta, problem, options, log_span, shift);
  bound_powers(space.box, slices.power, inputs, options.power);
  bound_interaction(space.box, slices, options.interaction);

  // Two random points of the unit cube are Σh² ≈ d/6 apart, so θ·d sets their correlation.
  const double log_share = -std::log(static_cast<double>(std::max<Index>(d, 1)));
  const auto start_at = [&](const Vec& log_theta_times_d) {
    Vec start(slices.all.size);
    slices.log_theta.of(start) = (log_theta_times_d + shift).array() + log_share;
    slices.power.of(start).setConstant(kFirstPower);
    slices.log_interaction.of(start).setConstant(std::log(kFirstInteraction));
    return space.box.clamp(start);
  };
  for (const double theta : even_starts(problem.data().size(), log_share)) {
    space.starts.push_back(start_at(Vec::Constant(d, std::log(theta))));
  }
  Random random(options.seed);
  for (Index i = 0; i < (d > 1 ? kExtraStarts : 3); ++i) {
    space.extra_starts.push_back(start_at((2 * random.normals(d, 1)).array() + std::log(6.0)));
  }
  space.prototype = std::make_shared<Stationary>(
      kernel, d, space.starts.front(), in_user_units ? log_span : Vec(), inputs.nominal());
  return space;
}

}  // namespace simkrig::detail
