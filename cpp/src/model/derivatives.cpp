// How a prediction moves with its point, and with the runs' outputs.
#include <algorithm>
#include <cmath>

#include "model/queries.hpp"

namespace simkrig {
namespace detail {
namespace {

/// How far each cell's weighted value moves for an error of one, in the order of the weights.
Vec error_sizes(const ModelState& state, Errors errors) {
  Mat sizes = state.fitted().runs().given_y();
  if (errors == Errors::additive) return Vec::Ones(sizes.size());
  for (Index g = 0; g < sizes.cols(); ++g) {
    const OutputTransform& named = *state.info().transform(g);
    for (double& z : sizes.col(g)) z = std::isnan(z) ? 0 : named.inverse(z) / named.slopes(z).first;
  }
  return sizes.transpose().reshaped();
}

/// Under a learnt warp, they apply to y itself. As Σ wᵢ (zᵢ − μ) = 0, each weight times the warp's
/// secant slope from the prediction to its run does the same for y.
Mat weights_at(const ModelState& state, const View& x, Index output, Workers& workers) {
  Mat weights = state.predictor().weights(x, output, workers);
  const OutputTransform& warp = state.transform(output);
  if (warp.bend() == 0) return weights;
  const Runs& runs = state.fitted().runs();
  const Indices rows = runs.observed_rows({output});
  const Vec z = take_block(runs.y, rows, {output});
  const Vec y = take_block(runs.unwarped, rows, {output});
  const Vec undone = z.unaryExpr([&](double value) { return warp.inverse(value); });
  const Vec centred = y.array() - y.mean();
  const double rounding = 1e-7 * (z.maxCoeff() - z.minCoeff());
  const Vector means = modelled_mean(state, x, output, workers);
  Vec own(z.size());
  for (Index p = 0; p < x.rows(); ++p) {
    const double predicted = warp.inverse(means[p]);
    for (Index r = 0; r < own.size(); ++r) {
      const double step = z[r] - means[p];
      const double secant =
          std::abs(step) > rounding ? (undone[r] - predicted) / step : warp.slopes(means[p]).first;
      own[r] = weights(p, rows[r] * runs.y.cols() + output) / secant;
    }
    own /= own.sum();
    // With noise the prediction lies a little apart, and all the runs share the difference.
    if (warp.run_offset() != 0) own += (predicted - own.dot(y)) / centred.squaredNorm() * centred;
    for (Index r = 0; r < own.size(); ++r) weights(p, rows[r] * runs.y.cols() + output) = own[r];
  }
  return weights;
}

}  // namespace
}  // namespace detail

Matrix Model::gradient(const View& x, const Query& query) const {
  using namespace detail;
  check_query(*this, x, query, n_inputs());
  Workers workers(query);
  Mat gradients = state_->predictor().gradient(x, query.output, workers);
  if (const OutputTransform& transform = state_->transform(query.output);
      !transform.is_identity()) {
    const Vector mean = modelled_mean(*state_, x, query.output, workers);
    for (Index i = 0; i < x.rows(); ++i) gradients.row(i) *= transform.slopes(mean[i]).first;
  }
  return checked_result(to_matrix(gradients));
}

Matrix Model::variance_gradient(const View& x, const Query& query) const {
  using namespace detail;
  check_response(query);
  check_query(*this, x, query, n_inputs());
  Workers workers(query);
  Mat gradients = state_->predictor().variance_gradient(x, query.output, workers);
  if (const OutputTransform& transform = state_->transform(query.output);
      !transform.is_identity()) {
    const Moments moments = modelled_moments(*state_, x, query, workers);
    const Mat of_mean = state_->predictor().gradient(x, query.output, workers);
    for (Index i = 0; i < x.rows(); ++i) {
      const auto [by_mean, by_variance] = transform.variance_slopes(moments[i]);
      gradients.row(i) = by_mean * of_mean.row(i) + by_variance * gradients.row(i);
    }
  }
  return checked_result(to_matrix(gradients));
}

Matrix Model::hessian(const View& x, const Query& query) const {
  using namespace detail;
  check_query(*this, x, query, n_inputs() * n_inputs());
  Workers workers(query);
  Mat hessians = state_->predictor().hessian(x, query.output, workers);
  if (const OutputTransform& transform = state_->transform(query.output);
      !transform.is_identity()) {
    const Vector mean = modelled_mean(*state_, x, query.output, workers);
    const Mat gradients = state_->predictor().gradient(x, query.output, workers);
    for (Index i = 0; i < x.rows(); ++i) {
      const auto [first, second] = transform.slopes(mean[i]);
      const Mat outer = gradients.row(i).transpose() * gradients.row(i);
      hessians.row(i) = first * hessians.row(i) + second * outer.reshaped().transpose();
    }
  }
  return checked_result(to_matrix(hessians));
}

Matrix Model::weights(const View& x, const Query& query) const {
  using namespace detail;
  check_query(*this, x, query, state_->predictor().runs().y.size());
  Workers workers(query);
  return checked_result(to_matrix(weights_at(*state_, x, query.output, workers)));
}

Robustness Model::robustness(const View& x, Errors errors, const Query& query) const {
  using namespace detail;
  check_query(*this, x, query);
  Workers workers(query);
  const Vec sizes = state_->fitted().runs().times_error_size(error_sizes(*state_, errors));
  Robustness result;
  const Index chunk = std::max<Index>(64, 4'000'000 / sizes.size());
  for (Index first = 0; first < x.rows(); first += chunk) {
    const View part = x.middle_rows(first, std::min(chunk, x.rows() - first));
    const Mat weights = weights_at(*state_, part, query.output, workers) * sizes.asDiagonal();
    const Vec squares = weights.rowwise().squaredNorm();
    const Vec largest = weights.cwiseAbs().rowwise().maxCoeff();
    const Vec total = weights.cwiseAbs().rowwise().sum();
    for (Index i = 0; i < part.rows(); ++i) {
      result.rc.push_back(std::sqrt(squares[i]));
      result.barred_rc.push_back(largest[i] > 0 ? squares[i] / largest[i] : 0.0);
      result.worst_case.push_back(total[i]);
    }
  }
  check_result(result.rc);
  return result;
}

}  // namespace simkrig
