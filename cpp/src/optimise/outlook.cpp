#include "optimise/outlook.hpp"

#include "optimise/hypervolume.hpp"
#include "optimise/success.hpp"

namespace simkrig::detail {
namespace {

Mat user_points(const Region& region, const Mat& places) {
  return Mat::NullaryExpr(places.rows(), places.cols(),
                          [&](Index i, Index j) { return region.value_at(j, places(i, j)); });
}

Frame user_frame(const Region& region) {
  return {[&region](const Mat& places) { return user_points(region, places); },
          [&region](const Vec& place, const Vec& gradient) -> Vec {
            return Vec::NullaryExpr(
                place.size(), [&](Index j) { return gradient[j] * region.stretch(j, place[j]); });
          }};
}

}  // namespace

Outlook::Outlook(const Step& step, const NamedModels& named, std::vector<SurrogateFitter>& fitters)
    : step_(step), named_(named), beliefs_(fitters.size()), processes_(fitters.size()) {
  const Trials& trials = step.trials;
  for (Index k = 0; k < length(fitters); ++k) {
    const std::optional<Model> given = named.models.empty() ? std::nullopt : named.models.at(k);
    if (!given) {
      const Indices rows = trials.with_output(k);
      const Mat places = take_rows(trials.places, rows);
      replace(k,
              fitters[k].fit(step.region, places, take_rows(trials.y.col(k), rows),
                             trials.slopes_of(k, rows), step.workers),
              {});
      continue;
    }
    const Model& model = *given;
    const bool is_objective = k < trials.signs.size();
    beliefs_[k] = belief_of(model);
    beliefs_[k].frame = user_frame(step.region);
    if (is_objective && has_random_front()) {
      beliefs_[k].mean = beliefs_[k].spread =
          given_a_draw(model, user_points(step.region, trials.pending), step.random, step.workers);
      continue;
    }
    beliefs_[k].spread = believing(
        model, user_points(step.region, unknown(k)), named.noise.empty() ? 0 : named.noise[k],
        is_objective && traits_of(named.gain).ignores_noise, step.workers);
  }
  if (!trials.failed.empty()) {
    success_ = chance_of_success(step.region, take_rows(trials.places, trials.worked),
                                 take_rows(trials.places, trials.failed), step.workers);
  }
}

Mat Outlook::unknown(Index output) const {
  const Trials& trials = step_.trials;
  const Taken known{take_rows(trials.places, trials.with_output(output)),
                    Vec::Zero(step_.region.size())};
  const bool may_repeat = !named_.noise.empty() && !traits_of(named_.gain).ignores_noise;
  const Mat all = stack_rows(trials.pending, take_rows(trials.places, trials.failed));
  Indices rows;
  for (Index i = 0; i < all.rows(); ++i) {
    if (may_repeat || !known.holds(step_.region, all.row(i))) rows.push_back(i);
  }
  return take_rows(all, rows);
}

void Outlook::replace(Index output, const ProcessPtr& process, const Frame& frame) {
  const Mat others = unknown(output);
  processes_[output] = process;
  const PredictorPtr spread =
      others.rows() == 0 ? process : believing(*process, frame(others), 0, step_.workers);
  beliefs_[output] = {process, spread, process->runs().warp(0), frame};
}

Mat Outlook::expected_costs(const Mat& places, const std::vector<Chance>& chances) const {
  const Vec& signs = step_.trials.signs;
  Eigen::ArrayXd is_feasible = Eigen::ArrayXd::Ones(places.rows());
  for (const auto& [belief, lower, upper, power] : chances) {
    const Eigen::ArrayXd mean = belief.mean_at(places, step_.workers);
    is_feasible *= (mean >= lower && mean <= upper).cast<double>();
  }
  Mat costs(places.rows(), signs.size());
  for (Index k = 0; k < signs.size(); ++k) {
    costs.col(k) = signs[k] * beliefs_[k].prediction_at(places, step_.workers);
  }
  Indices rows;
  for (Index i = 0; i < places.rows(); ++i) {
    if (is_feasible[i] > 0 && costs.row(i).allFinite()) rows.push_back(i);
  }
  return take_rows(costs, rows);
}

Criterion Outlook::criterion(const Indices& incumbents, const Mat& pending) const {
  const Trials& trials = step_.trials;
  const Vec& signs = trials.signs;
  const Index m = signs.size();
  Criterion criterion;
  for (Index k = m; k < length(beliefs_); ++k) {
    const auto& [lower, upper] = step_.options.constraints[k - m];
    criterion.chances.push_back(Chance::between(beliefs_[k], lower, upper));
  }
  if (success_) criterion.chances.push_back(*success_);
  Mat known =
      named_.target ? Mat::Constant(1, 1, signs[0] * *named_.target) : trials.costs(incumbents);
  if (has_random_front()) known = expected_costs(take_rows(trials.places, incumbents), {});
  const Mat costs = stack_rows(known, expected_costs(pending, criterion.chances));
  if (costs.rows() == 0 || !named_.seeks_gain) return criterion;

  criterion.objectives.assign(beliefs_.begin(), beliefs_.begin() + m);
  if (m == 1) {
    const double target = beliefs_[0].transform->forward(signs[0] * costs.minCoeff());
    const double noise = named_.noise.empty() ? 0 : named_.noise[0];
    criterion.gain =
        single_gain(named_.gain, {target, 0, 0, noise, normal_quantile(named_.level)}, signs[0]);
    criterion.sign = signs[0];
    return criterion;
  }
  std::vector<TransformPtr> transforms(m);
  for (Index k = 0; k < m; ++k) transforms[k] = beliefs_[k].transform;
  const Vector& given = step_.options.reference;
  const Vec reference = given.empty() ? default_reference(has_random_front() && !incumbents.empty()
                                                              ? trials.costs(incumbents)
                                                              : costs,
                                                          step_.random)
                                      : Vec(signs.cwiseProduct(to_vec(given)));
  criterion.gain = hypervolume_gain(costs, reference, signs, transforms, step_.random);
  return criterion;
}

}  // namespace simkrig::detail
