#include "kinds/multi/structure_choice.hpp"

#include <algorithm>
#include <cmath>

#include "fitting/joint_plan.hpp"
#include "fitting/kernel_choice.hpp"
#include "fitting/level_positions.hpp"
#include "fitting/recipe.hpp"
#include "fitting/stationary_plan.hpp"
#include "fitting/wild_runs.hpp"
#include "linalg/decompositions.hpp"
#include "simkrig/limits.hpp"
#include "support/checks.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

// What the automatic choice will spend on a model with all outputs in one matrix.
constexpr Index kAutomaticOutputs = 6;
constexpr Index kAutomaticObservations = 3000;

/// Some outputs of a table, with a fit of each alone.
struct Subject {
  Runs runs;
  std::vector<ProcessOptions> options;
  std::vector<bool> has_nugget;
  /// Without warps, which a joint model does not have; and with any that were learnt.
  std::vector<ProcessPtr> separate;
  std::vector<ProcessPtr> rivals;
  Names names;
  Mat mixing;

  Index size() const { return runs.y.cols(); }
  Index observed(Index output) const { return (!runs.y.col(output).array().isNaN()).count(); }
  bool is_complete() const { return !runs.y.hasNaN(); }
  /// Whether the separable model's covariance is a Kronecker product.
  bool is_kronecker() const {
    return is_complete() && runs.noise.maxCoeff() == 0 && mixing.size() == 0 &&
           std::count(has_nugget.begin(), has_nugget.end(), true) == 0;
  }
};

ProcessOptions options_for(const MultiOptions& options, Index output, Index d, Index k) {
  ProcessOptions own = options;
  if (k > 1 && length(options.theta) == k * d) {
    own.theta.assign(options.theta.begin() + output * d, options.theta.begin() + (output + 1) * d);
  }
  if (!own.names.outputs.empty()) own.names.outputs = {options.names.outputs[output]};
  if (options.structure != Structure::automatic && options.structure != Structure::independent) {
    own.warp = Warp::none;
  }
  if (options.mixing.rows() > 0) own.variance = to_mat(options.mixing).row(output).squaredNorm();
  return own;
}

void check_joint_outputs(Index count) {
  if (count <= limits::kJointOutputs) return;
  fail("this structure puts ", count, " outputs in one matrix, and the limit is ",
       limits::kJointOutputs, R"(; use "independent", or "separable" without gaps or nuggets)");
}

/// From the output with the most runs to that with the fewest.
Indices order_of_outputs(const Subject& subject) {
  Indices order = sequence(subject.size());
  std::stable_sort(order.begin(), order.end(),
                   [&](Index a, Index b) { return subject.observed(a) > subject.observed(b); });
  return order;
}

JointSpec joint_spec(const Subject& subject, Structure structure) {
  auto form =
      structure == Structure::autoregressive ? Mixing::Form::triangular : Mixing::Form::symmetric;
  if (subject.mixing.size() > 0) form = Mixing::Form::general;
  JointSpec spec{subject.options, Mixing(form, order_of_outputs(subject)), subject.mixing,
                 subject.mixing};
  if (structure == Structure::separable) spec.options.resize(1);
  return spec;
}

ExactFitResult fit_jointly(const Subject& subject, Structure structure, Workers& workers) {
  const Index k = subject.size();
  ProblemOptions layout = problem_options(subject.options.front(), subject.has_nugget);
  layout.separable = structure == Structure::separable && subject.is_kronecker();
  if (!layout.separable) check_joint_outputs(k);
  const Indices order = order_of_outputs(subject);
  // The levels lie as they do for the output with the most runs.
  const Runs& runs = subject.runs;
  const auto problem = std::make_shared<const Problem>(
      runs, layout,
      with_positions(InputMap::fit(runs.x, runs.kinds, layout.inputs),
                     subject.separate[order.front()]->problem().inputs(), runs.kinds));
  if (layout.separable) {
    return fit_at_optimum(problem, search_kernels(*problem, subject.options.front(), workers),
                          subject.names, workers);
  }
  const Dataset& data = problem->data();
  const SearchPlan plan =
      joint_plan(*problem, joint_spec(subject, structure), subject.separate, workers);
  return fit_at_optimum(problem,
                        run_plan(*problem, data, plan, search_tolerance(data.size()), workers),
                        subject.names, workers);
}

double log_error(HeldOut held_out, const OutputTransform& warp) {
  for (Index i = 0; i < length(held_out.row); ++i) {
    held_out.mean[i] =
        warp.inverse(held_out.mean[i]) - warp.inverse(held_out.observed[i] - warp.run_offset());
  }
  return std::log(to_vec(held_out.mean).stableNorm() + 1e-300);
}

// The mean log ratio of the joint model's held-out error to the separate fits'. An output with gaps
// will be predicted where the others are known, so only its own observation is held out.
double held_out_ratio(const Subject& subject, const ExactProcess& joint, Workers& workers) {
  const Indices points = label_rows(subject.runs.x);
  double total = 0;
  Index counted = 0;
  for (Index g = 0; g < subject.size(); ++g) {
    const ConditionedProcess& alone = *subject.rivals[g];
    if (!alone.can_leave_one_out()) continue;
    const bool has_gaps = subject.observed(g) < subject.runs.y.rows();
    total += log_error(joint.hold_out(points, g, has_gaps, workers), *identity_transform()) -
             log_error(alone.cross_validate(label_rows(alone.runs().x), 0, workers),
                       *alone.runs().warp(0));
    ++counted;
  }
  return total / static_cast<double>(std::max<Index>(counted, 1));
}

std::vector<Structure> worth_trying(const Subject& subject) {
  const Index observations = (!subject.runs.y.array().isNaN()).count();
  const bool is_affordable =
      subject.size() <= kAutomaticOutputs && observations <= kAutomaticObservations;
  const auto differs = [&](const ProcessOptions& own) {
    return own.theta != subject.options.front().theta;
  };
  std::vector<Structure> structures;
  if ((is_affordable || subject.is_kronecker()) &&
      std::none_of(subject.options.begin(), subject.options.end(), differs)) {
    structures.push_back(Structure::separable);
  }
  if (is_affordable) structures.push_back(Structure::lmc);
  if (is_affordable && !subject.is_complete()) structures.push_back(Structure::autoregressive);
  return structures;
}

/// The same fit if it has no bends, and otherwise one without.
ProcessPtr unbent(const ProcessPtr& fitted, ProcessOptions options, Index& evaluations,
                  Workers& workers) {
  const Problem& problem = fitted->problem();
  const InputMap& inputs = problem.inputs();
  bool is_bent = problem.runs().warp(0)->bend() != 0;
  for (Index j = 0; j < inputs.numbers().size; ++j) is_bent |= inputs[j].learnt().size() > 0;
  if (!is_bent) return fitted;
  options.warp = Warp::none;
  const FitResult fit = StationaryRecipe(options, inputs.n_inputs())
                            .fit(problem.runs().without_learnt_warps(),
                                 problem.options().has_nugget.front(), workers);
  evaluations += fit.report.evaluations;
  return fit.process;
}

/// The joint fit to use, if any; sets `structure` to the choice.
std::optional<FitResult> choose(Subject& subject, Structure& structure, Index& evaluations,
                                Workers& workers) {
  if (structure == Structure::automatic && subject.mixing.size() > 0) structure = Structure::lmc;
  if (structure == Structure::independent || subject.size() < 2) {
    if (structure == Structure::automatic) structure = Structure::independent;
    return std::nullopt;
  }
  const std::vector<Structure> candidates =
      structure == Structure::automatic ? worth_trying(subject) : std::vector{structure};
  for (Index g = 0; g < subject.size() && !candidates.empty(); ++g) {
    subject.separate.push_back(unbent(subject.rivals[g], subject.options[g], evaluations, workers));
  }
  if (structure != Structure::automatic) return fit_jointly(subject, structure, workers);
  structure = Structure::independent;
  std::optional<FitResult> best;
  double best_ratio = 0;
  for (const Structure candidate : candidates) {
    ExactFitResult fit = fit_jointly(subject, candidate, workers);
    evaluations += std::exchange(fit.report.evaluations, 0);
    // The held-out runs were seen by the search, so each further parameter flatters the joint
    // model.
    const auto pairs = static_cast<double>(subject.size() * (subject.size() - 1)) / 2;
    const auto observations = static_cast<double>((!subject.runs.y.array().isNaN()).count());
    const double margin =
        0.02 + (candidate == Structure::separable ? 0.0 : 4 * pairs / observations);
    const double ratio = held_out_ratio(subject, *fit.process, workers) + margin;
    if (!(ratio < best_ratio)) continue;
    best_ratio = ratio;
    best = fit;
    structure = candidate;
  }
  return best;
}

/// Refuses what is sure to pass a limit, before any output is fitted.
void check_structure_size(const Runs& runs, const MultiOptions& options) {
  if (runs.y.cols() <= limits::kJointOutputs && runs.y.size() <= limits::kExactPoints) return;
  Subject subject;
  subject.mixing = to_mat(options.mixing);
  Indices tied;
  Index observations = 0;
  for (Index g = 0; g < runs.y.cols(); ++g) {
    const Problem problem =
        recipe_alone(runs, g, options).least_problem(runs.select({g}), options.nugget[g].fit);
    check_exact_size(problem.data().size());
    if (subject.mixing.size() == 0 && !has_something_to_estimate(problem)) continue;
    tied.push_back(g);
    observations += problem.data().size();
    subject.has_nugget.push_back(problem.options().has_nugget.front());
  }
  if (tied.size() < 2 || options.structure == Structure::independent) return;
  if (options.structure == Structure::automatic && subject.mixing.size() == 0) return;
  subject.runs = runs.select(tied);
  if (options.structure == Structure::separable && subject.is_kronecker()) return;
  check_joint_outputs(length(tied));
  if (observations > limits::kExactPoints) {
    fail("this structure puts ", observations, " observations in one matrix, and the limit is ",
         limits::kExactPoints, R"(; use "independent", or "separable" without gaps or nuggets)");
  }
}

/// Such as a total beside its parts. The likelihood then gains without limit from a direction that
/// has no variance, and takes the other variances down with it.
bool has_redundant_output(const Subject& subject) {
  const Mat& y = subject.runs.y;
  if (!subject.is_kronecker() || distinct_rows(subject.runs.x).rows() < y.cols() + 2) return false;
  Mat centred = y.rowwise() - y.colwise().mean();
  for (auto column : centred.colwise()) column.stableNormalize();
  return eigendecompose(centred.transpose() * centred).values[0] < 1e-13;
}

/// Fits one output, and leaves gaps in `runs` for its wild values.
FitResult fit_alone(Runs& runs, Index output, const MultiOptions& options, Workers& workers) {
  FitResult fit = recipe_alone(runs, output, options)
                      .fit(runs.select({output}), options.nugget[output].fit, workers);
  report_wild_runs(take(runs.observed_rows({output}), fit.report.outliers), fit.report);
  for (const Index row : fit.report.outliers) runs.y(row, output) = std::nan("");
  return fit;
}

}  // namespace

StationaryRecipe recipe_alone(const Runs& runs, Index output, const MultiOptions& options) {
  // The mean of warped runs is not the warped mean, so replications keep their scale.
  return {options_for(options, output, runs.x.cols(), runs.y.cols()), runs.x.cols(),
          Approximation::exact,
          options.noise ? Discretion{}
                        : Discretion::under(options.transforms[output], options.nugget[output],
                                            options.outliers)};
}

SearchPlan plan_of_group(const OutputGroup& group, Index n_outputs, const MultiOptions& options,
                         Structure structure) {
  const ConditionedProcess& fitted = *group.process;
  Subject subject;
  subject.runs = fitted.runs();
  subject.mixing = to_mat(options.mixing);
  for (const Index g : group.outputs) {
    subject.options.push_back(options_for(options, g, subject.runs.x.cols(), n_outputs));
  }
  if (subject.size() > 1 && !fitted.problem().options().separable) {
    return joint_plan_like(fitted, joint_spec(subject, structure));
  }
  return stationary_plan(fitted.problem(), subject.options.front(), stationary_of(fitted).kernel());
}

MultiFit fit_outputs(const Runs& runs, const MultiOptions& options, Workers& workers,
                     std::vector<FitResult> separate) {
  check_structure_size(runs, options);
  const Index k = runs.y.cols();
  MultiFit result{options.structure, {}, {}, runs};
  Subject subject;
  subject.names = {options.names.inputs, {}, options.names.levels};
  subject.mixing = to_mat(options.mixing);
  Indices tied;
  for (Index g = 0; g < k; ++g) {
    if (g == length(separate)) separate.push_back(fit_alone(result.runs, g, options, workers));
    const ProcessPtr fitted = separate[g].process;
    // An output that its trend explains has no variance to share, and would make a joint fit
    // singular.
    if (subject.mixing.size() == 0 && !has_something_to_estimate(fitted->problem())) continue;
    tied.push_back(g);
    subject.options.push_back(options_for(options, g, runs.x.cols(), k));
    subject.has_nugget.push_back(fitted->problem().options().has_nugget.front());
    subject.rivals.push_back(fitted);
    if (!options.names.outputs.empty()) subject.names.outputs.push_back(options.names.outputs[g]);
  }
  subject.runs = result.runs.select(tied);
  Index evaluations = 0;
  const std::optional<FitResult> joint = choose(subject, result.structure, evaluations, workers);
  if (joint) {
    result.groups.push_back({tied, joint->process});
    result.report = joint->report;
    // The automatic choice has judged its model on held-out runs.
    const bool is_mixed =
        options.structure == Structure::lmc || options.structure == Structure::autoregressive;
    if (is_mixed && has_redundant_output(subject)) {
      result.report.warnings.emplace_back(
          "an output is an exact combination of others, which makes this structure's deviations "
          R"(too small; leave it out, or use structure "independent")");
    }
  }
  for (Index g = 0; g < k; ++g) {
    Report own = separate[g].report;
    if (joint && std::binary_search(tied.begin(), tied.end(), g)) {
      evaluations += std::exchange(own, Report{}).evaluations;
      report_wild_runs(separate[g].report.outliers, own);
    } else {
      result.groups.push_back({{g}, separate[g].process});
    }
    merge_report(result.report, own,
                 k > 1 ? "output " + column_label(options.names.outputs, g) : "");
  }
  result.report.evaluations += evaluations;
  return result;
}

}  // namespace simkrig::detail
