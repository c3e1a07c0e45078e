#include "fitting/joint_plan.hpp"

#include <cmath>

#include "fitting/kernel_space.hpp"
#include "fitting/stationary_plan.hpp"
#include "fitting/theta_prior.hpp"
#include "linalg/decompositions.hpp"
#include "support/checks.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

/// The correlation of the outputs over the distinct points, each predicted by its own fit.
Mat observed_correlation(const Runs& runs, const std::vector<ProcessPtr>& separate,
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
Vec latent_start(const Problem& problem, const KernelSpace& space,
                 const ConditionedProcess& separate) {
  const Stationary& kernel = stationary_of(separate);
  const KernelSlices& slices = space.prototype->slices();
  const InputMap& inputs = problem.inputs();
  Vec start = space.starts[1];
  if (kernel.traits().has_powers()) {
    const bool has_same_inputs = kernel.parameters().size() == start.size();
    return has_same_inputs ? space.box.clamp(kernel.parameters()) : start;
  }
  const Vector theta = user_theta(kernel, separate.problem().inputs());
  for (Index j = 0; j < inputs.size(); ++j) {
    const double own = theta[inputs[j].column];
    if (own > 0) start[slices.log_theta[j]] = std::log(own) + 2 * std::log(inputs[j].span);
  }
  slices.log_interaction.of(start).setConstant(std::log(kernel.interaction()));
  return space.box.clamp(start);
}

/// Builds the plan of one joint model. The lead is the output that the mixing puts first.
class JointPlanner {
 public:
  JointPlanner(const Problem& problem, const JointSpec& spec, std::vector<ProcessPtr> separate)
      : problem_(problem),
        spec_(spec),
        separate_(std::move(separate)),
        lead_(spec.mixing.first_output()) {
    for (Index l = 0; l < length(spec.options); ++l) {
      const Kernel kernel = spec.kernel.value_or(stationary_of(source_of(l)).kernel());
      spaces_.push_back(kernel_space(problem, spec.options[l], kernel));
    }
  }

  /// With the kernels of a joint fit. It makes no starts.
  JointPlanner(const ConditionedProcess& like, const JointSpec& spec)
      : problem_(like.problem()), spec_(spec), lead_(spec.mixing.first_output()) {
    const std::vector<const Stationary*> latents = like.hyperparameters().covariance->latents();
    if (latents.size() != spec.options.size()) fail("the kernels do not belong to these settings");
    for (Index l = 0; l < length(latents); ++l) {
      spaces_.push_back(kernel_space(problem_, spec.options[l], latents[l]->kernel()));
    }
  }

  SearchPlan plan(Workers& workers) const {
    SearchPlan plan = without_starts();
    add_starts(plan, CoregionalSlices(plan.covariance->latents(), spec_.mixing),
               observed_correlation(problem_.runs(), separate_, workers));
    return plan;
  }

  SearchPlan without_starts() const {
    Latents latents;
    for (const KernelSpace& space : spaces_) latents.push_back(space.prototype);
    const Box of_mixing = mixing_box();
    const auto prototype = std::make_shared<Coregional>(
        latents, spec_.mixing, of_mixing.clamp(Vec::Ones(spec_.mixing.size())));
    const CoregionalSlices& slices = prototype->slices();

    Box box{Vec(slices.all.size), Vec(slices.all.size)};
    for (Index l = 0; l < length(spaces_); ++l) box.set(slices.latents[l].all, spaces_[l].box);
    box.set(slices.mixing, of_mixing);
    const VarianceSpec variance{is_general() ? std::optional(1.0) : std::nullopt,
                                problem_.options().has_nugget};
    SearchPlan plan(problem_.data(), prototype, box, {}, variance);
    plan.objective = spec_.options.front().objective;
    plan.optimizer = spec_.options.front().optimizer;
    plan.is_warm = true;
    plan.learnt_before = problem_.n_learnt();
    plan.prior = prior(slices);
    return plan;
  }

 private:
  /// Where each latent's ranges start.
  enum class Ranges {
    own,         ///< as its output was alone
    like_lead,   ///< as the lead output was
    long_others  ///< the lead output's own, and long ranges for the others
  };

  bool is_general() const { return spec_.lower.size() > 0; }
  bool shares_one_kernel() const { return spec_.options.size() == 1; }
  const ConditionedProcess& source_of(Index latent) const {
    return *separate_[shares_one_kernel() ? lead_ : latent];
  }

  Box mixing_box() const {
    if (!is_general()) return spec_.mixing.box();
    Vec inverse_scale(problem_.n_outputs());
    for (Index g = 0; g < inverse_scale.size(); ++g) inverse_scale[g] = 1 / problem_.scale(g);
    return {(inverse_scale.asDiagonal() * spec_.lower).reshaped(),
            (inverse_scale.asDiagonal() * spec_.upper).reshaped()};
  }

  Prior prior(const CoregionalSlices& slices) const {
    std::vector<Prior> priors;
    for (Index l = 0; l < length(spec_.options); ++l) {
      if (has_theta_prior(spec_.options[l])) priors.push_back(theta_prior(slices.latents[l]));
    }
    if (priors.empty()) return nullptr;
    return [priors](const Vec& packed, Slope* slope) {
      double total = 0;
      for (const Prior& prior : priors) total += prior(packed, slope);
      return total;
    };
  }

  Vec start_of_latent(Index latent, Ranges ranges) const {
    const KernelSpace& space = spaces_[latent];
    if (ranges == Ranges::like_lead) return latent_start(problem_, space, *separate_[lead_]);
    const bool is_other = latent != lead_ && !shares_one_kernel();
    if (ranges == Ranges::long_others && is_other) return space.starts[1];
    return latent_start(problem_, space, source_of(latent));
  }

  /// With outputs of this correlation and these scaled deviations.
  Vec start(const SearchPlan& plan, const CoregionalSlices& slices, Ranges ranges,
            const Mat& correlation, const Vec& deviation) const {
    Vec packed(plan.slices.all.size);
    for (Index l = 0; l < length(spaces_); ++l) {
      slices.latents[l].all.of(packed) = start_of_latent(l, ranges);
    }
    const Mat covariance = deviation.asDiagonal() * correlation * deviation.asDiagonal();
    double variance = 1;
    slices.mixing.of(packed) = is_general() ? Vec(symmetric_power(covariance, 0.5).reshaped())
                                            : spec_.mixing.fit(covariance, variance);
    packed[plan.slices.log_variance[0]] = std::log(variance);
    for (Index g = 0; g < problem_.n_outputs(); ++g) {
      const double nugget = separate_[g]->nugget(0) / problem_.scale(g) / problem_.scale(g);
      packed[plan.slices.log_nugget[g]] = log_or_floor(nugget / variance);
    }
    return plan.box.clamp(packed);
  }

  void add_starts(SearchPlan& plan, const CoregionalSlices& slices, const Mat& observed) const {
    const Index k = problem_.n_outputs();
    Vec own_size(k);
    for (Index g = 0; g < k; ++g) {
      own_size[g] = std::sqrt(separate_[g]->output_covariance()(0, 0)) / problem_.scale(g);
    }
    const Vec lead_size = Vec::Constant(k, own_size[lead_]);
    const Mat unrelated = Mat::Identity(k, k);
    const Mat seen = 0.98 * observed + 0.02 * unrelated;
    const Mat strong = 0.3 * unrelated.array() + 0.7;

    plan.starts = {start(plan, slices, Ranges::own, unrelated, own_size),
                   start(plan, slices, Ranges::own, seen, own_size),
                   start(plan, slices, Ranges::like_lead, seen, lead_size)};
    const Vec tied = start(plan, slices, Ranges::long_others, strong, lead_size);
    plan.extra_starts = {start(plan, slices, Ranges::long_others, seen, lead_size), tied,
                         plan.starts.front()};
    // The lead output's own fit may have missed its range, so try others for its latent.
    for (const double step : {-2.0, -1.0, 1.0}) {
      Vec moved = tied;
      slices.latents[shares_one_kernel() ? 0 : lead_].log_theta.of(moved).array() += step;
      plan.extra_starts.push_back(plan.box.clamp(moved));
    }
  }

  const Problem& problem_;
  const JointSpec& spec_;
  std::vector<ProcessPtr> separate_;
  Index lead_;
  std::vector<KernelSpace> spaces_;
};

/// A on the scaled outputs, for a process whose outputs share one covariance matrix.
Mat separable_mixing(const ConditionedProcess& fitted) {
  Mat covariance = fitted.output_covariance();
  for (Index g = 0; g < covariance.rows(); ++g) {
    covariance.row(g) /= fitted.problem().scale(g);
    covariance.col(g) /= fitted.problem().scale(g);
  }
  return symmetric_power(covariance, 0.5);
}

}  // namespace

Mat correlation_from(const Mat& covariance) {
  const Vec inverse = covariance.diagonal().cwiseMax(1e-300).cwiseSqrt().cwiseInverse();
  Mat correlation =
      (inverse.asDiagonal() * covariance * inverse.asDiagonal()).cwiseMin(1.0).cwiseMax(-1.0);
  correlation.diagonal().setOnes();
  return correlation;
}

SearchPlan joint_plan(const Problem& problem, const JointSpec& spec,
                      const std::vector<ProcessPtr>& separate, Workers& workers) {
  return JointPlanner(problem, spec, separate).plan(workers);
}

SearchPlan joint_plan_like(const ConditionedProcess& like, const JointSpec& spec) {
  return JointPlanner(like, spec).without_starts().from(like.hyperparameters().pack());
}

SearchPlan uncoupled(SearchPlan plan, const Mixing& mixing) {
  const Slice of_mixing = CoregionalSlices(plan.covariance->latents(), mixing).mixing;
  const Slice couplings = mixing.couplings();
  for (Index c = 0; c < couplings.size; ++c) plan.box.fix(of_mixing[couplings[c]], 0);
  return plan.from(plan.starts.front());
}

JointParameters joint_parameters(const ConditionedProcess& fitted) {
  const Problem& problem = fitted.problem();
  const Covariance& covariance = *fitted.hyperparameters().covariance;
  const std::vector<const Stationary*> latents = covariance.latents();
  if (latents.empty()) fail("this kind of model needs a stationary kernel");
  const Index k = problem.n_outputs();
  const Mat mixing = covariance.mixing();
  JointParameters parameters{{}, Mat(k, problem.inputs().n_inputs()), {}};
  parameters.mixing = mixing.size() > 0 ? Mat(std::sqrt(fitted.hyperparameters().variance) * mixing)
                                        : separable_mixing(fitted);
  for (Index g = 0; g < k; ++g) {
    const Stationary& latent = *latents[g % length(latents)];
    parameters.kernel.push_back(latent.traits().name);
    parameters.theta.row(g) = to_vec(user_theta(latent, problem.inputs()));
    parameters.mixing.row(g) *= problem.scale(g);
  }
  return parameters;
}

}  // namespace simkrig::detail
