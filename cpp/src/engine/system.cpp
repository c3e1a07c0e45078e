#include "engine/system.hpp"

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

Vec Estimate::pack() const {
  Vec packed(covariance->parameters().size() + 1 + nugget.size());
  packed.head(covariance->parameters().size()) = covariance->parameters();
  packed[covariance->parameters().size()] = std::log(variance);
  packed.tail(nugget.size()) = nugget.unaryExpr(&log_or_floor);
  return packed;
}

Estimate Estimate::unpack(const Covariance& prototype, const Vec& packed) {
  const Index count = prototype.parameters().size();
  return {prototype.with(packed.head(count)), std::exp(packed[count]),
          packed.tail(packed.size() - count - 1).unaryExpr(&exp_or_zero)};
}

Estimate Estimate::read(const Record& record, const Dataset& data) {
  Estimate estimate{read_covariance(record["covariance"], data.inputs(), data.n_outputs),
                    record["variance"].number(), record["nugget"].numbers(data.n_outputs),
                    record["jitter"].number(), record["by_eigenvalues"].flag()};
  check_positive("variance", estimate.variance);
  check_non_negative("nugget", estimate.nugget);
  if (estimate.jitter < 0 || estimate.jitter > kLargestJitter) fail("the jitter is out of range");
  return estimate;
}

Record Estimate::write() const {
  return Record::object({{"covariance", covariance->write()},
                         {"variance", variance},
                         {"nugget", nugget},
                         {"jitter", jitter},
                         {"by_eigenvalues", by_eigenvalues}});
}

Vec Estimate::noise_diagonal(const Dataset& data) const {
  Vec diagonal = data.noise / variance;
  for (Index i = 0; i < data.size(); ++i) {
    diagonal[i] += nugget[data.output(i)] * data.nugget_weight[i];
  }
  return diagonal;
}

void check_exact_size(Index size) {
  if (size <= limits::kExactPoints) return;
  const double gigabytes = 12e-9 * static_cast<double>(size) * static_cast<double>(size);
  fail("an exact fit of ", size, " observations needs ", std::round(gigabytes),
       " GB, and the limit is ", limits::kExactPoints,
       " observations; use approximation=\"vecchia\" of Kriging or StochasticKriging, or fewer "
       "runs");
}

double base_jitter(Index size) { return kEpsilon * (64 + 2 * static_cast<double>(size)); }

void assemble(const Dataset& data, const Estimate& estimate, Panels& matrix, Workers& workers,
              Index first_panel) {
  const Covariance& covariance = *estimate.covariance;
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
  const Vec noise = estimate.noise_diagonal(data);
  for (Index i = first_row; i < n; ++i) {
    // A generalised covariance may be zero on the diagonal; its size shows further along the row.
    const double far = covariance.is_conditional() ? matrix(n - 1, 0) : 0.0;
    const double size = std::max(std::abs(matrix(i, i)), std::abs(far));
    matrix(i, i) += estimate.jitter * size + noise[i];
  }
  for (const NoisePair& pair : data.noise_pairs) {
    const auto [j, i] = std::minmax(pair.first, pair.second);
    if (i < first_row) continue;
    matrix(i, j) += pair.covariance / estimate.variance;
    if (i / kTile == j / kTile) matrix(j, i) = matrix(i, j);
  }
}

bool System::factor(const Dataset& data, const Estimate& estimate, Workers& workers,
                    const System* smaller) {
  check_exact_size(data.size());
  if (cholesky.size() != data.size()) cholesky = Cholesky(data.size());
  const bool is_conditional = estimate.covariance->is_conditional();
  const bool continues = smaller != nullptr && !is_conditional && !estimate.by_eigenvalues;
  const Index first_panel = continues ? cholesky.continue_from(smaller->cholesky) : 0;
  assemble(data, estimate, cholesky.matrix(), workers, first_panel);
  shift = is_conditional ? make_definite(cholesky.matrix(), data.basis, workers) : Mat();
  if (estimate.by_eigenvalues) {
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

bool System::factor_with_jitter(const Dataset& data, Estimate& estimate, Workers& workers) {
  while (!factor(data, estimate, workers)) {
    if (estimate.jitter >= kLargestJitter) return false;
    estimate.jitter = std::clamp(10 * estimate.jitter, base_jitter(data.size()), kLargestJitter);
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
