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
              Workers& workers, Index first_panel) {
  const Covariance& covariance = *hyperparameters.covariance;
  const Index n = data.size();
  const Index count = tiles_for(n) - first_panel;
  const auto flops = static_cast<double>(count * kTile * n * (40 + 4 * data.inputs()));
  workers.run_blocks(count, panels_per_task(count), flops, [&](Index offset, Index size) {
    for (Index task = offset; task < offset + size; ++task) {
      const Index i = tiles_for(n) - 1 - task;  // the longest panels first
      covariance.evaluate(data.panels.tile(i, 0), data.panels.tile(0, 0), (i + 1) * kTile,
                          matrix.tile(i, 0));
    }
  });
  const Index first_row = first_panel * kTile;
  const Vec noise = hyperparameters.noise_diagonal(data);
  for (Index i = first_row; i < n; ++i) {
    // A generalised covariance may be zero on the diagonal; its size shows further along the row.
    const double far = covariance.is_conditional() ? matrix(n - 1, 0) : 0.0;
    const double size = std::max(std::abs(matrix(i, i)), std::abs(far));
    matrix(i, i) += hyperparameters.jitter * size + noise[i];
  }
  for (const NoisePair& pair : data.noise_pairs) {
    const auto [j, i] = std::minmax(pair.first, pair.second);
    if (i < first_row) continue;
    matrix(i, j) += pair.covariance / hyperparameters.variance;
    if (i / kTile == j / kTile) matrix(j, i) = matrix(i, j);
  }
}

bool System::factor(const Dataset& data, const Hyperparameters& hyperparameters, Workers& workers,
                    const System* smaller) {
  check_exact_size(data.size());
  if (cholesky.size() != data.size()) cholesky = Cholesky(data.size());
  const bool is_conditional = hyperparameters.covariance->is_conditional();
  const bool continues = smaller != nullptr && !is_conditional && !hyperparameters.by_eigenvalues;
  const Index first_panel = continues ? cholesky.continue_from(smaller->cholesky) : 0;
  assemble(data, hyperparameters, cholesky.matrix(), workers, first_panel);
  shift = is_conditional ? make_definite(cholesky.matrix(), data.basis, workers) : Mat();
  if (hyperparameters.by_eigenvalues) {
    cholesky.factor_by_eigenvalues(kEigenvalueFloor, workers);
  } else if (!cholesky.factor(workers, first_panel)) {
    return false;
  }
  ThinQr qr = thin_qr(cholesky.whiten(pad_rows(data.basis)));
  white_basis = std::move(qr.q);
  trend_inverse = invert_upper(qr.r);
  Solution solution = solve(data.y);
  residual = std::move(solution.residual);
  beta = std::move(solution.beta);
  alpha = std::move(solution.alpha);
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
  Solution solution{cholesky.whiten(pad_rows(y)), {}, {}};
  const Mat explained = white_basis.transpose() * solution.residual;
  solution.residual.noalias() -= white_basis * explained;
  solution.beta = trend_inverse * explained;
  solution.alpha = cholesky.solve_upper(solution.residual);
  if (shift.size() > 0) solution.beta -= shift.transpose() * solution.alpha;
  return solution;
}

Panels System::precision(Workers& workers) const {
  Panels inverse;
  Panels scratch;
  precision(true, inverse, scratch, workers);
  return inverse;
}

double System::log_determinant(bool restricted) const {
  const double trend = -2 * trend_inverse.diagonal().array().log().sum();
  return cholesky.log_determinant() + (restricted ? trend : 0.0);
}

void System::precision(bool restricted, Panels& inverse, Panels& scratch, Workers& workers) const {
  cholesky.invert(inverse, scratch, workers);
  if (!restricted || white_basis.cols() == 0) return;
  const Panels solved(cholesky.solve_upper(white_basis));
  add_product(inverse, solved, solved, -1.0, workers);
}

}  // namespace simkrig::detail
