// A model's covariances and draws over many points together.
#include "linalg/sampling.hpp"
#include "model/queries.hpp"
#include "support/random.hpp"

namespace simkrig {
namespace detail {
namespace {

/// Of some outputs at every point, on the modelled scale.
struct JointLaw {
  Vec mean;
  Mat covariance;
};

JointLaw joint_law(const Model& model, const View& x, const Indices& wanted, Workers& workers) {
  const Index k = length(wanted);
  const Index size = x.rows() * k;
  check_joint_size(size);
  check_points(x, model.n_inputs());
  const Predictor& predictor = model.state().predictor();
  Mat means(x.rows(), k);
  Mat repeated(size, x.cols());
  Indices outputs(size);
  for (Index g = 0; g < k; ++g) {
    predictor.predict(x, wanted[g], means.col(g).data(), nullptr, workers);
  }
  for (Index cell = 0; cell < size; ++cell) {
    for (Index j = 0; j < x.cols(); ++j) repeated(cell, j) = x(cell / k, j);
    outputs[cell] = wanted[cell % k];
  }
  return {means.transpose().reshaped(),
          checked_result(predictor.covariance(repeated, outputs, workers))};
}

Matrix draw_from(const Model& model, const View& x, const Indices& outputs, Index n_samples,
                 std::uint64_t seed, const Control& control) {
  Workers workers(control);
  if (n_samples < 1) fail("n_samples must be at least 1, not ", n_samples);
  const Predictor& predictor = model.state().predictor();
  const Index members = predictor.n_members();
  Mat draws;
  if (members > 0) {
    check_query(model, x, {}, std::max(n_samples, members));
    Indices picked(n_samples);
    for (Index s = 0; s < n_samples; ++s) picked[s] = Random(seed, s).below(members);
    draws = take_block(predictor.members(x, workers), sequence(x.rows()), picked);
  } else {
    const auto [mean, covariance] = joint_law(model, x, outputs, workers);
    draws = draw_normal(mean, covariance, n_samples, seed, workers);
  }
  model.state().transform().undo(draws.data(), draws.size());
  return checked_result(to_matrix(draws));
}

}  // namespace
}  // namespace detail

Matrix Model::covariance(const View& x, const Control& control) const {
  using namespace detail;
  Workers workers(control);
  auto [mean, covariance] = joint_law(*this, x, sequence(n_outputs()), workers);
  if (const OutputTransform& transform = state_->transform(); !transform.is_identity()) {
    const Vec variance = covariance.diagonal();
    for (Index j = 0; j < mean.size(); ++j) {
      for (Index i = j; i < mean.size(); ++i) {
        covariance(j, i) = covariance(i, j) =
            transform.covariance({mean[i], variance[i]}, {mean[j], variance[j]}, covariance(i, j));
      }
    }
  }
  return checked_result(to_matrix(covariance));
}

Matrix Model::sample(const View& x, Index n_samples, std::uint64_t seed,
                     const Control& control) const {
  return detail::draw_from(*this, x, detail::sequence(n_outputs()), n_samples, seed, control);
}

Matrix Model::sample_output(const View& x, Index n_samples, std::uint64_t seed,
                            const Query& query) const {
  detail::check_response(query);
  detail::check_output(*this, query.output);
  return detail::draw_from(*this, x, {query.output}, n_samples, seed, query);
}

}  // namespace simkrig
