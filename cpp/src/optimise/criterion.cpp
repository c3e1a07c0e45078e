#include "optimise/criterion.hpp"

#include "linalg/sampling.hpp"
#include "model/state.hpp"
#include "process/by_output.hpp"
#include "support/checks.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

constexpr double kVarianceFloor = 1e-24;  // of the output's own

double least_variance(const Belief& belief) {
  return kVarianceFloor * std::pow(belief.mean->output_scale(0), 2) + belief.own_variance;
}

/// With the same kernel and variance, on a problem without noise.
PredictorPtr interpolating(const ConditionedProcess& fitted, Problem problem, Workers& workers) {
  Hyperparameters hyperparameters = fitted.hyperparameters();
  hyperparameters.nugget.setZero();
  return std::make_shared<ExactProcess>(std::make_shared<const Problem>(std::move(problem)),
                                        hyperparameters, EstimationMethod{},
                                        ExactProcess::Jitter::least, workers);
}

Problem exact_problem(const ConditionedProcess& fitted, const Mat& pending) {
  return fitted.problem().with_points(distinct_rows(stack_rows(fitted.runs().x, pending)));
}

}  // namespace

Vec Belief::mean_at(const Mat& points, Workers& workers) const {
  Vec values(points.rows());
  if (points.rows() > 0) mean->predict(frame(points), 0, values.data(), nullptr, workers);
  return values;
}

Vec Belief::prediction_at(const Mat& points, Workers& workers) const {
  Vec values = mean_at(points, workers);
  transform->undo(values.data(), values.size());
  return values;
}

Belief belief_of(const Model& model) {
  if (model.n_outputs() != 1) {
    fail("an acquisition needs a model of one output, not ", model.n_outputs());
  }
  const PredictorPtr& posterior = model.state().shared_predictor();
  return {posterior, posterior, model.state().shared_transform(0)};
}

PredictorPtr believing(const ConditionedProcess& fitted, const Mat& pending, double noise,
                       Workers& workers, Index output) {
  Mat points = pending;
  for (Index j = 0; j < points.cols(); ++j) {
    if (!fitted.problem().inputs().uses(j)) points.col(j).setConstant(fitted.runs().x(0, j));
  }
  points = distinct_rows(points);
  const Problem& problem = fitted.problem();
  Runs believed = Runs::exact(points, Mat::Constant(points.rows(), problem.n_outputs(), NAN));
  // Outputs that share their sites can only be observed together.
  for (Index g = 0; g < believed.y.cols(); ++g) {
    if (problem.site_output(g) != problem.site_output(output)) continue;
    fitted.predict(points, g, believed.y.col(g).data(), nullptr, workers);
    if (!(fitted.nugget(g) > 0)) believed.noise.col(g).setConstant(noise);
  }
  return fitted.extended(believed, workers);
}

PredictorPtr believing(const Model& model, const Mat& pending, double noise, bool ignores_noise,
                       Workers& workers) {
  if (pending.rows() == 0 && !ignores_noise) return optimal_predictor(model);
  const ModelPart part = part_with(model, 0, "a pending point or the modified gain");
  const ConditionedProcess& fitted = *part.process;
  const PredictorPtr believed =
      one_output(ignores_noise ? interpolating(fitted, exact_problem(fitted, pending), workers)
                               : believing(fitted, pending, noise, workers, part.inner(0)),
                 part.inner(0));
  const Widening& widening = model.state().info().widening;
  return widening.scope == Widens::posterior ? widened(believed, widening.of_output(0)) : believed;
}

PredictorPtr given_a_draw(const Model& model, const Mat& pending, Random& random,
                          Workers& workers) {
  const ModelPart part = part_with(model, 0, "a random objective");
  const ConditionedProcess& fitted = *part.process;
  const Problem problem = exact_problem(fitted, pending);
  const Mat& points = problem.runs().x;
  const Index k = problem.n_outputs();
  Mat draw(points.rows(), k);
  Indices outputs;
  for (Index g = 0; g < k; ++g) {
    fitted.predict(points, g, draw.col(g).data(), nullptr, workers);
    outputs.insert(outputs.end(), points.rows(), g);
  }
  const Mat covariance = fitted.covariance(Mat(points.replicate(k, 1)), outputs, workers);
  draw = draw_normal(draw.reshaped(), covariance, 1, random.seed(), workers)
             .reshaped(points.rows(), k);
  return one_output(
      interpolating(fitted, problem.with_observations(problem.to_observations(draw)), workers),
      part.inner(0));
}

Chance Chance::between(Belief belief, double lower, double upper) {
  const double low = belief.transform->forward(lower);
  const double high = belief.transform->forward(upper);
  if (!(lower < upper && low < high)) fail("a constraint needs lower < upper");
  return {std::move(belief), low, high};
}

GainFunction single_gain(Gain gain, const GainInputs& fixed, double sign) {
  return [log_gain = traits_of(gain).log_gain, fixed, sign](const Vec& mean, const Vec& variance,
                                                            bool with_slopes) -> JointGain {
    const LogGain found =
        log_gain({sign * fixed.target, sign * mean[0], variance[0], fixed.noise, fixed.z});
    if (!with_slopes) return {found.value};
    return {found.value, Vec::Constant(1, sign * found.by_mean),
            Vec::Constant(1, found.by_variance)};
  };
}

double normal_quantile(double level) {
  check_share("level", level);
  if (level == 0.5) return 0;
  return std::copysign(two_sided_quantile(std::abs(2 * level - 1), 0), level - 0.5);
}

const Belief& Criterion::belief(Index column) const {
  return column < length(objectives) ? objectives[column]
                                     : chances[column - length(objectives)].belief;
}

Laws Criterion::laws_at(const Mat& points, Workers& workers) const {
  const Index count = length(objectives) + length(chances);
  Laws laws{Mat(points.rows(), count), Mat(points.rows(), count)};
  for (Index k = 0; k < count && points.rows() > 0; ++k) {
    const Belief& own = belief(k);
    const Mat x = own.frame(points);
    if (x.rows() == 1) {
      Vec scratch(own.spread->scratch_size());
      own.spread->predict_point(x, 0, &laws.mean(0, k), &laws.variance(0, k), scratch.data());
    } else {
      own.spread->predict(x, 0, &laws.mean(0, k), &laws.variance(0, k), workers);
    }
    if (own.spread != own.mean) own.mean->predict(x, 0, &laws.mean(0, k), nullptr, workers);
    laws.variance.col(k).array() += least_variance(own);
  }
  return laws;
}

std::pair<Laws, Laws> Criterion::laws_and_slopes(const Vec& point, Workers& workers) const {
  const Laws laws = laws_at(point.transpose(), workers);
  Laws slopes{Mat(point.size(), laws.mean.cols()), Mat::Zero(point.size(), laws.mean.cols())};
  for (Index k = 0; k < laws.mean.cols(); ++k) {
    const Belief& own = belief(k);
    const Mat x = own.frame(point.transpose());
    const auto pulled = [&](const Mat& row) -> Vec {
      return own.frame.pull_back ? own.frame.pull_back(point, row.transpose()) : row.transpose();
    };
    slopes.mean.col(k) = pulled(own.mean->gradient(x, 0, workers));
    if (laws.variance(0, k) > least_variance(own)) {
      slopes.variance.col(k) = pulled(own.spread->variance_gradient(x, 0, workers));
    }
  }
  return {laws, slopes};
}

JointGain Criterion::of_laws(const Laws& laws, Index row, bool with_chances,
                             bool with_slopes) const {
  const Index m = length(objectives);
  const Index columns = with_slopes ? laws.mean.cols() : 0;
  JointGain total{0, Vec::Zero(columns), Vec::Zero(columns)};
  if (m > 0) {
    const JointGain own =
        gain(laws.mean.row(row).head(m), laws.variance.row(row).head(m), with_slopes);
    total.value = own.value;
    if (with_slopes) {
      total.by_mean.head(m) = own.by_mean;
      total.by_variance.head(m) = own.by_variance;
    }
  }
  for (Index k = m; k < laws.mean.cols() && with_chances; ++k) {
    const Chance& chance = chances[k - m];
    const LogGain own =
        log_chance(chance.lower, chance.upper, laws.mean(row, k), laws.variance(row, k));
    total.value += chance.power * own.value;
    if (!with_slopes) continue;
    total.by_mean[k] = chance.power * own.by_mean;
    total.by_variance[k] = chance.power * own.by_variance;
  }
  return total;
}

Vec Criterion::values(const Mat& points, Workers& workers) const {
  const Laws laws = laws_at(points, workers);
  Vec all(points.rows());
  for (Index i = 0; i < all.size(); ++i) {
    all[i] = of_laws(laws, i, true, false).value;
    if (std::isnan(all[i])) all[i] = -HUGE_VAL;
  }
  return all;
}

ProgramPoint Criterion::descent(const Vec& point, bool with_slopes, Workers& workers) const {
  if (!with_slopes) return {-values(point.transpose(), workers)[0]};
  const auto [laws, slopes] = laws_and_slopes(point, workers);
  const JointGain total = of_laws(laws, 0, true, true);
  return {-total.value, Vec(), -slopes.mean * total.by_mean - slopes.variance * total.by_variance,
          Mat(0, point.size())};
}

}  // namespace simkrig::detail
