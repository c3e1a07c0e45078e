#include "models/joint_plan.hpp"

#include <cmath>
#include <numeric>

#include "linalg/decompositions.hpp"
#include "models/kernel_choice.hpp"
#include "models/stationary_plan.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

/// The correlation of the outputs over the distinct points, each predicted by its own fit.
Mat observed_correlation(const Runs& runs, const std::vector<FittedPtr>& separate,
                         Workers& workers) {
  const Mat x = distinct_rows(runs.x);
  Mat filled(x.rows(), runs.y.cols());
  for (Index g = 0; g < filled.cols(); ++g) {
    separate[g]->predict(x, 0, filled.col(g).data(), nullptr, workers);
  }
  filled.rowwise() -= filled.colwise().mean().eval();
  for (auto column : filled.colwise()) column.stableNormalize();
  return correlation_from(filled.transpose() * filled);
}

/// A separate fit's kernel parameters, moved to the joint problem's scaling.
Vec latent_start(const Problem& problem, const KernelSpace& space, const Fitted& separate) {
  const Stationary& kernel = stationary_of(separate);
  const InputScale& inputs = problem.inputs();
  Vec start = space.starts[1];
  if (kernel.kernel() == Kernel::power_exponential) {
    return kernel.parameters().size() == start.size() ? space.box.clamp(kernel.parameters())
                                                      : start;
  }
  const Vector theta = user_theta(kernel, separate.problem().inputs());
  for (Index j = 0; j < inputs.size(); ++j) {
    const double own = theta[inputs.columns[j]];
    if (own > 0) start[j] = std::log(own) + 2 * std::log(inputs.range[j]);
  }
  if (is_anova(space.prototype->kernel())) start[inputs.size()] = std::log(kernel.interaction());
  return space.box.clamp(start);
}

void append_to(Vec& whole, const Vec& part) { whole = stack_rows(whole, part); }

}  // namespace

Mat correlation_from(const Mat& covariance) {
  const Vec inverse = covariance.diagonal().cwiseMax(1e-300).cwiseSqrt().cwiseInverse();
  Mat correlation =
      (inverse.asDiagonal() * covariance * inverse.asDiagonal()).cwiseMin(1.0).cwiseMax(-1.0);
  correlation.diagonal().setOnes();
  return correlation;
}

Plan joint_plan(const Problem& problem, const JointSpec& spec,
                const std::vector<FittedPtr>& separate, Workers& workers) {
  const Index k = problem.n_outputs();
  const Index d = problem.inputs().size();
  const Index lead = spec.mixing.first_output();
  Coregional::Latents latents;
  std::vector<Prior> priors;
  Box box;
  Vec own_ranges;   // each latent as its output was alone
  Vec lead_ranges;  // every latent like the lead output
  Vec smooth_rest;  // the lead output's, and long ranges for the others
  for (Index l = 0; l < length(spec.options); ++l) {
    const ProcessOptions& options = spec.options[l];
    const Fitted& source = *separate[spec.options.size() == 1 ? lead : l];
    const Kernel kernel = spec.kernel.value_or(stationary_of(source).kernel());
    const KernelSpace space = kernel_space(problem, options, kernel);
    if (options.kernel == Kernel::automatic && options.theta.empty()) {
      priors.push_back(theta_prior(d, box.lower.size(), is_anova(kernel)));
    }
    latents.push_back(space.prototype);
    append_to(box.lower, space.box.lower);
    append_to(box.upper, space.box.upper);
    const Vec own = latent_start(problem, space, source);
    append_to(own_ranges, own);
    append_to(lead_ranges, latent_start(problem, space, *separate[lead]));
    append_to(smooth_rest, l == lead || spec.options.size() == 1 ? own : space.starts[1]);
  }

  Vec scale(k);
  Vec deviation(k);
  for (Index g = 0; g < k; ++g) {
    scale[g] = problem.scale(g);
    deviation[g] = std::sqrt(separate[g]->output_covariance()(0, 0)) / scale[g];
  }
  const bool is_general = spec.lower.size() > 0;
  const auto scaled = [&scale](const Mat& a) -> Vec {
    return (scale.cwiseInverse().asDiagonal() * a).reshaped();
  };
  const Box mixing_box =
      is_general ? Box{scaled(spec.lower), scaled(spec.upper)} : spec.mixing.box();
  append_to(box.lower, mixing_box.lower);
  append_to(box.upper, mixing_box.upper);
  const Levels levels{is_general ? std::optional(1.0) : std::nullopt, problem.options().has_nugget};
  Plan plan(problem.data(),
            std::make_shared<Coregional>(latents, spec.mixing,
                                         mixing_box.clamp(Vec::Ones(spec.mixing.size()))),
            box, {}, levels);
  plan.objective = spec.options.front().objective;
  plan.optimizer = spec.options.front().optimizer;
  plan.is_warm = true;
  if (!priors.empty()) {
    plan.prior = [priors](const Vec& packed, Slope* slope) {
      double total = 0;
      for (const Prior& prior : priors) total += prior(packed, slope);
      return total;
    };
  }

  const auto start = [&](Vec packed, const Mat& correlation, const Vec& size) {
    const Mat covariance = size.asDiagonal() * correlation * size.asDiagonal();
    double variance = 1;
    append_to(packed, is_general ? Vec(symmetric_power(covariance, 0.5).reshaped())
                                 : spec.mixing.fit(covariance, variance));
    Vec noise(k + 1);
    noise[0] = std::log(variance);
    for (Index g = 0; g < k; ++g) {
      noise[g + 1] = log_or_floor(separate[g]->nugget(0) / scale[g] / scale[g] / variance);
    }
    append_to(packed, noise);
    return plan.box.clamp(packed);
  };
  const Mat identity = Mat::Identity(k, k);
  const Mat seen = 0.98 * observed_correlation(problem.runs(), separate, workers) + 0.02 * identity;
  const Vec like_lead = Vec::Constant(k, deviation[lead]);
  plan.starts = {start(own_ranges, identity, deviation), start(own_ranges, seen, deviation),
                 start(lead_ranges, seen, like_lead)};
  plan.extra_starts = {start(smooth_rest, seen, like_lead),
                       start(smooth_rest, 0.3 * identity.array() + 0.7, like_lead), plan.starts[0]};
  // The lead output's own fit may have missed its range, so try others for the first latent.
  const Index at_lead = spec.options.size() == 1
                            ? 0
                            : std::accumulate(latents.begin(), latents.begin() + lead, Index{0},
                                              [](Index sum, const auto& latent) {
                                                return sum + latent->parameters().size();
                                              });
  for (const double step : {-2.0, -1.0, 1.0}) {
    Vec moved = plan.extra_starts[1];
    moved.segment(at_lead, d).array() += step;
    plan.extra_starts.push_back(plan.box.clamp(moved));
  }
  return plan;
}

JointParameters joint_parameters(const Fitted& fitted) {
  const Problem& problem = fitted.problem();
  const Index k = problem.n_outputs();
  const auto* joint = dynamic_cast<const Coregional*>(fitted.estimate().covariance.get());
  JointParameters parameters{{}, Mat(k, problem.inputs().n_inputs), {}};
  if (joint != nullptr) {
    parameters.mixing = std::sqrt(fitted.estimate().variance) * joint->matrix();
  } else {
    Mat covariance = fitted.output_covariance();
    for (Index g = 0; g < k; ++g) {
      covariance.row(g) /= problem.scale(g);
      covariance.col(g) /= problem.scale(g);
    }
    parameters.mixing = symmetric_power(covariance, 0.5);
  }
  for (Index g = 0; g < k; ++g) {
    const Stationary& latent =
        joint == nullptr ? stationary_of(fitted) : *joint->latents()[g % length(joint->latents())];
    parameters.kernel.push_back(kernel_name(latent.kernel()));
    parameters.theta.row(g) = to_vec(user_theta(latent, problem.inputs()));
    parameters.mixing.row(g) *= problem.scale(g);
  }
  return parameters;
}

}  // namespace simkrig::detail
