// How a prediction moves with its point, and with the runs' outputs.
#include <algorithm>
#include <cmath>

#include "model/queries.hpp"

namespace simkrig {
namespace detail {
namespace {

/// How far each cell's modelled value moves for an error of one, in the order of the weights.
Vec error_sizes(const ModelState& state, Errors errors) {
  Vec sizes = state.predictor().runs().y.transpose().reshaped();
  if (errors == Errors::additive) return Vec::Ones(sizes.size());
  const OutputTransform& transform = state.transform();
  for (double& z : sizes) z = std::isnan(z) ? 0 : transform.inverse(z) / transform.slopes(z).first;
  return sizes;
}

}  // namespace
}  // namespace detail

Matrix Model::gradient(const View& x, const Query& query) const {
  using namespace detail;
  check_query(*this, x, query, n_inputs());
  Workers workers(query);
  Mat gradients = state_->predictor().gradient(x, query.output, workers);
  if (const OutputTransform& transform = state_->transform(); !transform.is_identity()) {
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
  if (const OutputTransform& transform = state_->transform(); !transform.is_identity()) {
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
  if (const OutputTransform& transform = state_->transform(); !transform.is_identity()) {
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
  return checked_result(to_matrix(state_->predictor().weights(x, query.output, workers)));
}

Robustness Model::robustness(const View& x, Errors errors, const Query& query) const {
  using namespace detail;
  check_query(*this, x, query);
  Workers workers(query);
  const Vec sizes = error_sizes(*state_, errors);
  Robustness result;
  const Index chunk = std::max<Index>(64, 4'000'000 / sizes.size());
  for (Index first = 0; first < x.rows(); first += chunk) {
    const View part = x.middle_rows(first, std::min(chunk, x.rows() - first));
    const Mat weights =
        state_->predictor().weights(part, query.output, workers) * sizes.asDiagonal();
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
