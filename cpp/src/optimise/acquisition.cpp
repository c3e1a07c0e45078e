#include "simkrig/acquisition.hpp"

#include "model/queries.hpp"
#include "model/state.hpp"
#include "optimise/climb.hpp"
#include "support/checks.hpp"

namespace simkrig {

class Acquisition::Terms {
 public:
  explicit Terms(const Model& model) : model(model) {}

  /// The objective's, which says what points can be asked about.
  Model model;
  detail::Criterion criterion;
};

namespace detail {
namespace {

Criterion objective_criterion(const Model& model, double goal, const AcquisitionOptions& options,
                              Workers& workers) {
  Belief belief = belief_of(model);
  const double target = belief.transform->forward(goal);
  if (!std::isfinite(target)) {
    fail("the target must be finite, and one that the model can predict: ",
         belief.transform->words().domain);
  }
  const GainInputs fixed{target, 0, 0, options.noise_variance, normal_quantile(options.level)};
  Mat pending(0, model.n_inputs());
  if (options.pending.rows() > 0) {
    check_points(options.pending, model);
    pending = to_mat(options.pending);
  }
  belief.spread = believing(model, pending, options.noise_variance,
                            traits_of(options.gain).ignores_noise, workers);
  const double sign = options.maximize ? -1 : 1;
  return {{belief}, single_gain(options.gain, fixed, sign), sign};
}

}  // namespace
}  // namespace detail

Acquisition::Acquisition(const Model& model, const AcquisitionOptions& options,
                         const Control& control) {
  using namespace detail;
  if (!(options.noise_variance >= 0 && std::isfinite(options.noise_variance))) {
    fail("noise_variance must be finite and not negative");
  }
  Workers workers(control);
  auto terms = std::make_shared<Terms>(model);
  if (options.target) {
    terms->criterion = objective_criterion(model, *options.target, options, workers);
  }
  for (const auto& [own, lower, upper] : options.constraints) {
    if (own.n_inputs() != model.n_inputs()) fail("a constraint's model has other inputs");
    terms->criterion.chances.push_back(Chance::between(belief_of(own), lower, upper));
  }
  terms_ = std::move(terms);
}

Vector Acquisition::value(const View& x, const Control& control) const {
  using namespace detail;
  check_points(x, terms_->model);
  Workers workers(control);
  return to_vector(terms_->criterion.values(to_mat(x), workers));
}

Matrix Acquisition::gradient(const View& x, const Control& control) const {
  using namespace detail;
  check_points(x, terms_->model);
  Workers workers(control);
  Mat rows = to_mat(x);
  for (auto&& row : rows.rowwise()) {
    workers.poll();
    row = -terms_->criterion.descent(row.transpose(), true, workers).gradient;
  }
  return to_matrix(rows);
}

Matrix Acquisition::climb(const View& starts, const Vector& lower, const Vector& upper,
                          const Control& control) const {
  using namespace detail;
  const Index d = terms_->model.n_inputs();
  check_points(starts, terms_->model);
  if (length(lower) != d || length(upper) != d) {
    fail("there must be bounds for each of the ", d, " inputs");
  }
  Vec width = to_vec(upper) - to_vec(lower);
  if (!width.allFinite() || width.minCoeff() < 0) {
    fail("the bounds must be finite, with lower ≤ upper");
  }
  const InputKinds& kinds = terms_->model.state().fitted().runs().kinds;
  for (const Index j : kinds.categories()) width[j] = 0;  // a start keeps its levels
  Workers workers(control);
  Mat peaks = to_mat(starts);
  for (auto&& peak : peaks.rowwise()) {
    const auto is_free = width.array() > 0;
    const Box box{is_free.select(to_vec(lower), peak.transpose()),
                  is_free.select(to_vec(upper), peak.transpose())};
    peak = detail::climb(terms_->criterion, {box}, box.clamp(peak.transpose()), workers);
  }
  return to_matrix(peaks);
}

}  // namespace simkrig
