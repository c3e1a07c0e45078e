#include "uncertainty/paths.hpp"

#include <cmath>

#include "linalg/decompositions.hpp"
#include "model/queries.hpp"
#include "support/random.hpp"
#include "uncertainty/low_rank.hpp"

namespace simkrig::detail {
namespace {

constexpr Index kMostPathAnchors = 192;
constexpr double kAnchorTolerance = 1e-5;
constexpr Index kPathRows = 256;
// Of a point's variance, which keeps a point from being chosen twice.
constexpr double kRunJitter = 1e-6;

/// `inverse_root` whitens the anchors' errors, and `shared` has the draws of those: a row a path.
Mat deviations_at(const Predictor& predictor, const Mat& anchors, const Mat& inverse_root,
                  const Mat& shared, const View& x, Index output, Random random, Workers& workers) {
  const Index rank = anchors.rows();
  const Mat joint = predictor.covariance(stack_rows(anchors, to_mat(x)),
                                         Indices(rank + x.rows(), output), workers);
  Mat draws = random.normals(x.rows(), shared.rows());
  const Vec variance = joint.diagonal().tail(x.rows());
  if (rank == 0) return variance.cwiseSqrt().asDiagonal() * draws;
  Mat white = product_with_transpose(joint.bottomLeftCorner(x.rows(), rank), inverse_root, workers);
  for (Index i = 0; i < x.rows(); ++i) {
    const double explained = white.row(i).squaredNorm();
    // Where the fit is all but exact, rounding can explain more than there is.
    if (explained > variance[i]) white.row(i) *= std::sqrt(variance[i] / explained);
    draws.row(i) *= std::sqrt(std::max(variance[i] - explained, 0.0));
  }
  return draws + product_with_transpose(white, shared, workers);
}

}  // namespace

Matrix draw_paths(const Model& model, const View& x, const View& anchors, Index count,
                  std::uint64_t seed, const Query& query) {
  check_query(model, x, query, count);
  check_points(anchors, model);
  check_joint_size(anchors.rows());
  const Predictor& predictor = model.state().predictor();
  if (predictor.n_members() > 0) return model.sample_output(x, count, seed, query);
  Workers workers(query);
  const Mat among =
      checked_result(predictor.covariance(anchors, Indices(anchors.rows(), query.output), workers));
  const LowRank leading = leading_root(
      among.diagonal(), [&](Index j) -> Vec { return among.col(j); }, kMostPathAnchors,
      kAnchorTolerance);
  const Mat chosen = take_rows(to_mat(anchors), leading.pivots);
  const Mat inverse_root =
      invert_upper(take_rows(leading.root, leading.pivots).transpose()).transpose();
  const Mat shared = Random(seed).normals(count, chosen.rows());
  const double width = model.interval_factor(0.9, query.output) / IntervalWidth{}.factor(0.9);
  const Vector mean = modelled_mean(model.state(), x, query.output, workers);
  Matrix paths(x.rows(), count);
  for (Index first = 0; first < x.rows(); first += kPathRows) {
    workers.poll();
    const View part = x.middle_rows(first, std::min(kPathRows, x.rows() - first));
    const Mat moves = deviations_at(predictor, chosen, inverse_root, shared, part, query.output,
                                    Random(seed, 1 + first), workers);
    for (Index i = 0; i < part.rows(); ++i) {
      Vec::Map(&paths(first + i, 0), count) = width * moves.row(i).array() + mean[first + i];
    }
  }
  model.state().transform(query.output).undo(paths.data(), x.rows() * count);
  return checked_result(std::move(paths));
}

std::vector<Index> most_telling(const Model& model, const View& x, const View& weight,
                                const View& taken, Index count, const Query& query) {
  check_query(model, x, query);
  check_points(taken, model);
  const Index m = x.rows();
  check_joint_size(m + taken.rows());
  const Vec doubt = checked_column("the weight", weight, m);
  Workers workers(query);
  const Mat points = stack_rows(to_mat(x), to_mat(taken));
  Mat joint = checked_result(
      model.state().predictor().covariance(points, Indices(points.rows(), query.output), workers));
  const Vec noise =
      model.state().noise(points, query.output, workers) + kRunJitter * joint.diagonal();
  const Eigen::ArrayXd share = doubt.array() / (joint.diagonal().head(m).array() + 1e-300).sqrt();
  const auto observe = [&](Index j) {
    if (!(joint(j, j) > 0)) return;
    const Vec column = joint.col(j) / std::sqrt(joint(j, j) + noise[j]);
    joint.noalias() -= column * column.transpose();
  };
  for (Index j = m; j < points.rows(); ++j) observe(j);
  Indices chosen;
  while (length(chosen) < count) {
    workers.poll();
    const Eigen::ArrayXd left = joint.diagonal().head(m).cwiseMax(0.0);
    const double before = (share * left.sqrt()).sum();
    Vec gains = Vec::Zero(m);
    for (Index j = 0; j < m; ++j) {
      if (!(left[j] > 0) || std::count(chosen.begin(), chosen.end(), j) > 0) continue;
      const auto after = left - joint.col(j).head(m).array().square() / (left[j] + noise[j]);
      gains[j] = before - (share * after.max(0.0).sqrt()).sum();
    }
    Index best = 0;
    if (m == 0 || !(gains.maxCoeff(&best) > 0)) break;
    chosen.push_back(best);
    observe(best);
  }
  return chosen;
}

}  // namespace simkrig::detail
