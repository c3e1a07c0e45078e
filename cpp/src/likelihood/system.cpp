#include "likelihood/system.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/decompositions.hpp"
#include "simkrig/limits.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

constexpr double kEigenvalueFloor = 1e-10;

// Applies the change described at `System`, and returns E.
Mat make_definite(Panels& matrix, const Mat& basis, Workers& workers) {
  const Mat product = symmetric_product(matrix, basis);
  Mat inner = basis.transpose() * product;
  double contrast_trace = -inner.trace();
  for (Index i = 0; i < matrix.rows(); ++i) contrast_trace += matrix(i, i);
  const Index contrasts = basis.rows() - basis.cols();
  // The trend's directions get the contrasts' mean variance, which leaves the conditioning as it
  // is.
  inner.diagonal().array() += contrasts > 0 ? contrast_trace / static_cast<double>(contrasts) : 1.0;
  const Mat shift = product - 0.5 * basis * inner;
  const Panels q(basis);
  const Panels e(shift);
  add_product(matrix, q, e, -1.0, workers);
  add_product(matrix, e, q, -1.0, workers);
  return pad_rows(shift);
}

void pad_into(const Mat& mat, Mat& tall) {
  tall.setZero(padded(mat.rows()), mat.cols());
  for (Index c = 0; c < mat.cols(); ++c) std::copy_n(&mat(0, c), mat.rows(), &tall(0, c));
}

}  // namespace

void check_exact_size(Index size) {
  if (size <= limits::kExactPoints) return;
  const double gigabytes = 12e-9 * static_cast<double>(size) * static_cast<double>(size);
  fail("an exact fit of ", size, " observations needs ", std::round(gigabytes),
       " GB, and the limit is ", limits::kExactPoints,
       " observations; use approximation=\"vecchia\" of Kriging or StochasticKriging, or fewer "
       "runs");
}

double base_jitter(Index size) { return kEpsilon * (64 + 2 * static_cast<double>(size)); }

void assemble(const Dataset& data, const Hyperparameters& hyperparameters, Panels& matrix,
              Workers& workers, Index first_panel, KernelMatrix* kernel) {
  const Covariance& covariance = *hyperparameters.covariance;
  const bool is_prepared = kernel != nullptr && kernel->prepare(covariance, data.panels);
  const Index n = data.size();
  const Index count = tiles_for(n) - first_panel;
  const auto flops = static_cast<double>(count * kTile * n * (40 + 4 * data.inputs()));
  workers.run_blocks(count, panels_per_task(count), flops, [&](Index offset, Index size) {
    for (Index task = offset; task < offset + size; ++task) {
      const Index i = tiles_for(n) - 1 - task;  // the longest panels first
      if (is_prepared) {
        kernel->fill(i, matrix.tile(i, 0));
      } else {
        covariance.evaluate(data.panels.tile(i, 0), data.panels.tile(0, 0), (i + 1) * kTile,
                            matrix.tile(i, 0));
      }
    }
  });
  const Index first_row = first_panel * kTile;
  const bool is_conditional = covariance.is_conditional();
  for (Index i = first_row; i < n; ++i) {
    // A generalised covariance may be zero on the diagonal; its size shows further along the row.
    const double distant = is_conditional ? matrix(n - 1, 0) : 0.0;
    double& entry = matrix(i, i);
    entry += hyperparameters.jitter * std::max(std::abs(entry), std::abs(distant)) +
             hyperparameters.noise_at(data, i);
  }
  for (const NoisePair& pair : data.noise_pairs) {
    const auto [j, i] = std::minmax(pair.first, pair.second);
    if (i < first_row) continue;
    matrix(i, j) += pair.covariance / hyperparameters.variance;
    if (i / kTile == j / kTile) matrix(j, i) = matrix(i, j);
  }
}

System System::for_search() {
  System system;
  system.is_for_search = true;
  return system;
}

bool System::factor(const Dataset& data, const Hyperparameters& hyperparameters, Workers& workers,
                    const System* smaller) {
  check_exact_size(data.size());
  if (cholesky.size() != data.size()) cholesky = Cholesky(data.size());
  const bool is_conditional = hyperparameters.covariance->is_conditional();
  const bool continues = smaller != nullptr && !is_conditional && !hyperparameters.by_eigenvalues;
  const Index first_panel = continues ? cholesky.continue_from(smaller->cholesky) : 0;
  assemble(data, hyperparameters, cholesky.matrix(), workers, first_panel,
           is_for_search ? &kernel : nullptr);
  shift = is_conditional ? make_definite(cholesky.matrix(), data.basis, workers) : Mat();
  if (hyperparameters.by_eigenvalues) {
    cholesky.factor_by_eigenvalues(kEigenvalueFloor, workers);
  } else if (!cholesky.factor(workers, first_panel)) {
    return false;
  }
  pad_into(data.basis, white_basis);
  ThinQr qr = thin_qr(cholesky.whiten(std::move(white_basis)));
  white_basis = std::move(qr.q);
  trend_inverse = invert_upper(qr.r);
  solve_into(data.y, residual, beta, alpha);
  return alpha.allFinite();
}

bool System::factor_with_jitter(const Dataset& data, Hyperparameters& hyperparameters,
                                Workers& workers) {
  while (!factor(data, hyperparameters, workers)) {
    if (hyperparameters.jitter >= kLargestJitter) return false;
    hyperparameters.jitter =
        std::clamp(10 * hyperparameters.jitter, base_jitter(data.size()), kLargestJitter);
  }
  return true;
}

System::Solution System::solve(const Mat& y) const {
  Solution solution;
  solve_into(y, solution.residual, solution.beta, solution.alpha);
  return solution;
}

void System::solve_into(const Mat& y, Mat& white, Mat& coefficients, Mat& weights) const {
  const auto dot = simd::routines().dot;
  const Index terms = white_basis.cols();
  pad_into(y, white);
  white = cholesky.whiten(std::move(white));
  coefficients.setZero(terms, y.cols());
  for (Index c = 0; c < y.cols(); ++c) {
    for (Index t = 0; t < terms; ++t) {
      const double explained = dot(&white_basis(0, t), &white(0, c), tiles_for(white.rows()));
      white.col(c) -= explained * white_basis.col(t);
      coefficients.col(c) += explained * trend_inverse.col(t);
    }
  }
  weights = white;
  weights = cholesky.solve_upper(std::move(weights));
  if (shift.size() > 0) coefficients -= shift.transpose() * weights;
}

Panels System::precision(Workers& workers) const {
  Panels inverse;
  Panels scratch;
  precision(true, inverse, scratch, workers);
  return inverse;
}

double System::log_determinant(bool restricted) const {
  double total = cholesky.log_determinant();
  for (Index t = 0; restricted && t < trend_inverse.rows(); ++t) {
    total -= 2 * std::log(trend_inverse(t, t));
  }
  return total;
}

void System::precision(bool restricted, Panels& inverse, Panels& scratch, Workers& workers) const {
  cholesky.invert(inverse, scratch, workers);
  if (!restricted || white_basis.cols() == 0) return;
  const Panels solved(cholesky.solve_upper(white_basis));
  add_product(inverse, solved, solved, -1.0, workers);
}

}  // namespace simkrig::detail
