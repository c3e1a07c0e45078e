// A model's covariances and draws over many points together.
#include <algorithm>
#include <cmath>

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
  check_points(x, model);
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

/// From the modelled values of all the outputs to the user's.
void undo_transforms(const ModelState& state, JointLaw& law) {
  const Index k = state.n_outputs();
  const Vec variance = law.covariance.diagonal();
  const auto at = [&](Index cell) { return Normal{law.mean[cell], variance[cell]}; };
  std::vector<Vector> expansions(variance.size());
  const auto expansion = [&](Index cell) -> const Vector& {
    if (expansions[cell].empty()) expansions[cell] = state.transform(cell % k).expansion(at(cell));
    return expansions[cell];
  };
  const auto by_series = [&](Index i, Index j) {
    if (i == j) return std::pow(state.transform(i % k).deviation(at(i)), 2);
    const double both = std::sqrt(variance[i]) * std::sqrt(variance[j]);
    const double rho = both > 0 ? std::clamp(law.covariance(i, j) / both, -1.0, 1.0) : 0;
    const Vector& first = expansion(i);
    const Vector& second = expansion(j);
    double sum = 0;
    for (Index term = length(first) - 1; term >= 0; --term) {
      sum = (sum + first[term] * second[term]) * rho;
    }
    return sum;
  };
  for (Index j = 0; j < variance.size(); ++j) {
    for (Index i = j; i < variance.size(); ++i) {
      const OutputTransform& own = state.transform(i % k);
      const OutputTransform& other = state.transform(j % k);
      const bool are_alike = own.setting() == other.setting() && own.bend() == other.bend();
      const std::optional<double> exact =
          are_alike ? own.covariance(at(i), at(j), law.covariance(i, j)) : std::nullopt;
      law.covariance(j, i) = law.covariance(i, j) = exact ? *exact : by_series(i, j);
    }
  }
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
    check_joint_size(x.rows() * length(outputs));
    check_result_size(x.rows() * length(outputs), n_samples);
    const auto [mean, covariance] = joint_law(model, x, outputs, workers);
    draws = draw_normal(mean, covariance, n_samples, seed, workers);
  }
  if (const Index k = length(outputs); k > 1 && model.state().has_ordered_outputs()) {
    for (Index at = 0; at < draws.size(); at += k) std::sort(&draws(at), &draws(at) + k);
  }
  for (Index cell = 0; cell < draws.rows(); ++cell) {
    const OutputTransform& transform = model.state().transform(outputs[cell % length(outputs)]);
    if (transform.is_identity()) continue;
    for (double& value : draws.row(cell)) value = transform.inverse(value);
  }
  return checked_result(to_matrix(draws));
}

}  // namespace
}  // namespace detail

Matrix Model::covariance(const View& x, const Control& control) const {
  using namespace detail;
  Workers workers(control);
  const Indices outputs = sequence(n_outputs());
  JointLaw law = joint_law(*this, x, outputs, workers);
  const auto is_plain = [this](Index g) { return state_->transform(g).is_identity(); };
  if (!std::all_of(outputs.begin(), outputs.end(), is_plain)) undo_transforms(*state_, law);
  return checked_result(to_matrix(law.covariance));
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
