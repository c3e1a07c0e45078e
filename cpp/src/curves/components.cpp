#include "curves/components.hpp"

#include <cmath>

#include "linalg/decompositions.hpp"
#include "linalg/panels.hpp"
#include "support/random.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

// Of the first eigenvalue: below this, the products' rounding sets the direction.
constexpr double kLeastEigenvalue = 1e-14;
constexpr Index kLargestDecomposed = 500;
constexpr int kSubspaceSteps = 8;

/// By falling value. A large matrix is first projected on the span of its leading vectors.
Spectrum leading_spectrum(const Mat& symmetric, Index most, Workers& workers) {
  Spectrum spectrum;
  if (symmetric.rows() <= std::max(kLargestDecomposed, 3 * most)) {
    spectrum = eigendecompose(symmetric);
  } else {
    Mat span = Random(0).normals(symmetric.rows(), most + most / 4 + 8);
    // The shift keeps the columns independent where the rank is low.
    const double shift = 1e-13 * symmetric.trace();
    for (int step = 0; step < kSubspaceSteps; ++step) {
      span = thin_qr(product_with_transpose(symmetric, span.transpose(), workers) + shift * span).q;
    }
    spectrum = eigendecompose(span.transpose() *
                              product_with_transpose(symmetric, span.transpose(), workers));
    spectrum.vectors = span * spectrum.vectors;
  }
  const Index count = std::min(most, spectrum.values.size());
  return {spectrum.values.tail(count).reverse(),
          spectrum.vectors.rightCols(count).rowwise().reverse()};
}

/// Exact for a value that never varies.
Vec mean_curve(const View& curves) {
  Vec sums = Vec::Zero(curves.cols());
  for (Index i = 1; i < curves.rows(); ++i) {
    for (Index t = 0; t < sums.size(); ++t) sums[t] += curves(i, t) - curves(0, t);
  }
  for (Index t = 0; t < sums.size(); ++t) {
    sums[t] = curves(0, t) + sums[t] / static_cast<double>(curves.rows());
  }
  return sums;
}

}  // namespace

Mat centred_columns(const View& curves, const Vec& centre, Index first, Index count) {
  Mat block(curves.rows(), count);
  constexpr Index kStrip = 32;  // so that both layouts are read and written in whole cache lines
  for (Index begin = 0; begin < count; begin += kStrip) {
    for (Index i = 0; i < curves.rows(); ++i) {
      for (Index t = begin; t < std::min(begin + kStrip, count); ++t) {
        block(i, t) = curves(i, first + t) - centre[first + t];
      }
    }
  }
  return block;
}

Components::Components(const View& curves, Index most, Workers& workers)
    : centre(mean_curve(curves)) {
  const Index n = curves.rows();
  const Index k = curves.cols();
  const Mat whole = k < n ? centred_columns(curves, centre, 0, k) : Mat();
  Panels products(std::min(n, k), std::min(n, k), Panels::Shape::lower);
  products.set_zero();
  const auto add = [&](const Panels& rows) { add_product(products, rows, rows, 1.0, workers); };
  if (k < n) {
    add(Panels(View(whole.transpose())));
  } else {
    for_each_columns(n, k, workers, [&](Index first, Index count) {
      add(Panels(centred_columns(curves, centre, first, count)));
    });
  }
  const Mat gram = products.dense();
  total_variance = gram.trace() / static_cast<double>(n);
  scores.resize(n, 0);
  if (total_variance == 0) return;
  const Spectrum spectrum = leading_spectrum(gram / gram.trace(), most, workers);
  const Index count = (spectrum.values.array() > kLeastEigenvalue * spectrum.values[0]).count();
  const auto vectors = spectrum.vectors.leftCols(count);
  scores = k < n ? Mat(whole * vectors)
                 : vectors * (gram.trace() * spectrum.values.head(count)).cwiseSqrt().asDiagonal();
  for (auto&& column : scores.colwise()) {
    if (column.maxCoeff() < -column.minCoeff()) column = -column;  // the sign is arbitrary
  }
}

double Components::variance(Index component) const {
  return component < size()
             ? scores.col(component).squaredNorm() / static_cast<double>(scores.rows())
             : 0;
}

double Components::left_after(Index count) const {
  const auto n = static_cast<double>(scores.rows());
  const double known = scores.rightCols(size() - count).squaredNorm() / n;
  const double beyond = total_variance - scores.squaredNorm() / n;
  return known + (beyond > 100 * kLeastEigenvalue * total_variance ? beyond : 0);
}

Mat Components::weights(Index count) const {
  const auto own = scores.leftCols(count);
  return own * own.colwise().squaredNorm().cwiseInverse().asDiagonal();
}

Mat Components::basis(const View& curves, Index count, Workers& workers) const {
  Mat vectors(curves.cols(), count);
  const Mat own = weights(count);
  for_each_columns(curves.rows(), curves.cols(), workers, [&](Index first, Index size) {
    const Mat block = centred_columns(curves, centre, first, size);
    vectors.middleRows(first, size) =
        product_with_transpose(block.transpose(), own.transpose(), workers);
  });
  return vectors;
}

Mat Components::held_out_rest(Index count, const Indices& fold) const {
  Mat rest(scores.rows(), size());
  const Mat all = scores.transpose() * scores;
  for (const Indices& members : group_by(fold)) {
    Mat own = take_rows(scores, members);
    const auto others = static_cast<double>(std::max<Index>(scores.rows() - own.rows(), 1));
    const Vec mean = -own.colwise().sum() / others;
    const Mat spread = all - own.transpose() * own - others * mean * mean.transpose();
    const Mat kept =
        eigendecompose(spread).vectors.rightCols(std::min(count, static_cast<Index>(others) - 1));
    own.rowwise() -= mean.transpose();
    own -= own * kept * kept.transpose();
    for (Index i = 0; i < own.rows(); ++i) rest.row(members[i]) = own.row(i);
  }
  return rest;
}

}  // namespace simkrig::detail
