// The blocked routines against Eigen's, and the tables of hot loops against each other.
#include <Eigen/Cholesky>

#include "check.hpp"
#include "covariance/stationary.hpp"
#include "linalg/decompositions.hpp"
#include "linalg/sampling.hpp"
#include "process/exact.hpp"

namespace simkrig::simd::eight_lanes {
extern const Routines kRoutines;
}

namespace simkrig::detail {
namespace {

Cholesky holding(const Mat& matrix) {
  Cholesky cholesky(matrix.rows());
  cholesky.matrix().set_zero();
  for (Index i = 0; i < matrix.rows(); ++i) {
    for (Index j = 0; j <= i; ++j) cholesky.matrix()(i, j) = matrix(i, j);
  }
  return cholesky;
}

TEST_CASE("products of any shape and stride match eigen") {
  for (const Index rows : {1, 3, 9}) {
    for (const Index depth : {0, 1, 3, 11}) {
      for (const Index cols : {1, 2, 7}) {
        const Mat a = uniform_points(rows, depth, 1);
        const Mat b = uniform_points(depth, cols, 2);
        const Mat turned_a = a.transpose();
        const Mat turned_b = b.transpose();
        const Mat expected = a.lazyProduct(b);
        CHECK_CLOSE(a * b, expected, 1e-14);
        CHECK_CLOSE(turned_a.transpose() * b, expected, 1e-14);
        CHECK_CLOSE((a + a) * turned_b.transpose(), 2 * expected, 1e-14);
        CHECK_CLOSE(a.row(rows - 1) * b, expected.row(rows - 1), 1e-14);
        CHECK_CLOSE(a * turned_b.row(0).transpose(), expected.col(0), 1e-14);
      }
    }
  }
}

TEST_CASE("factor solve and inverse match eigen") {
  Workers workers(Control{3, nullptr});
  for (const Index n : {1, 7, 8, 9, 96, 97, 283}) {
    const Mat root = Random(n).normals(n, n + 3);
    const Mat matrix = root * root.transpose() + Mat::Identity(n, n);
    const Eigen::LLT<Mat> reference(matrix);
    const Mat lower = reference.matrixL();
    Cholesky cholesky = holding(matrix);
    CHECK(cholesky.factor(workers));
    CHECK_CLOSE(Mat(cholesky.lower().dense().triangularView<Eigen::Lower>()), lower, 1e-12);
    CHECK(std::abs(cholesky.log_determinant() - 2 * lower.diagonal().array().log().sum()) < 1e-9);
    for (const Index columns : {1, 11}) {
      const Mat b = Random(1).normals(n, columns);
      const Mat solved = cholesky.solve_upper(cholesky.whiten(pad_rows(b))).topRows(n);
      CHECK_CLOSE(matrix * solved, b, 1e-11);
      CHECK_CLOSE(cholesky.colour(pad_rows(b)).topRows(n), lower * b, 1e-12);
    }
    Panels inverse;
    Panels scratch;
    cholesky.invert(inverse, scratch, workers);
    CHECK_CLOSE(symmetric_product(inverse, matrix), Mat::Identity(n, n), 1e-11);
  }
}

TEST_CASE("an indefinite matrix is refused by cholesky and repaired by eigenvalues") {
  Workers workers(Control{});
  const Mat turn = thin_qr(Random(0).normals(13, 13)).q;
  const Vec values = Vec::LinSpaced(13, -1, 5);
  const Mat matrix = turn * values.asDiagonal() * turn.transpose();
  CHECK(!holding(matrix).factor(workers));
  Cholesky repaired = holding(matrix);
  repaired.factor_by_eigenvalues(1e-3, workers);
  const Mat lower = repaired.lower().dense().triangularView<Eigen::Lower>();
  CHECK_CLOSE(lower * lower.transpose(),
              turn * values.cwiseMax(5e-3).asDiagonal() * turn.transpose(), 1e-12);
}

TEST_CASE("draws have the covariance at any rank") {
  Workers workers(Control{3, nullptr});
  constexpr Index kSize = 139;
  Mat normals(kSize + 30, kSize);
  for (Index s = 0; s < normals.rows(); ++s) normals.row(s) = Random(5, s).normals(1, kSize);
  const Mat gram = normals.transpose() * normals;
  for (const Index rank : {0, 1, 8, 64, 65, 130, 200}) {
    Mat factors = Random(rank).normals(kSize, rank);
    factors.row(17).setZero();
    const Mat covariance = factors * factors.transpose();
    const Mat draws = draw_normal(Vec::Zero(kSize), covariance, normals.rows(), 5, workers);
    // Each draw is R z, so regressing the draws on the z's gives R.
    const Mat root = solve_positive(gram, (draws * normals).transpose()).value().transpose();
    CHECK_CLOSE(root * root.transpose(), covariance, 1e-10);
    CHECK(draws.row(17).isZero(0));
  }
}

TEST_CASE("rounding does not decide the draws on a grid") {
  Workers workers(Control{});
  const auto draws = [&](double length) {
    const Mat x = Vec::LinSpaced(11, 0, length).replicate(1, 11) / length;
    const Mat covariance = (-4 * (x - x.transpose()).array().abs()).exp();
    return draw_normal(Vec::Zero(11), covariance, 3, 0, workers);
  };
  for (const double length : {0.3, 7.0, 1e-5, 11.1}) CHECK_CLOSE(draws(length), draws(1), 1e-12);
}

TEST_CASE("a process falls back on eigenvalues and reports it") {
  Workers workers(Control{});
  const Mat x = uniform_points(10, 1);
  Runs runs = Runs::exact(x, wave(x));
  runs.noise.setConstant(0.01);
  runs.noise_pairs = {{0, 1, 50.0}};  // no covariance matrix can hold this
  const auto kernel = std::make_shared<Stationary>(Kernel::matern32, 1, Vec::Constant(1, 3.0));
  const ExactProcess process(std::make_shared<Problem>(runs, ProblemOptions()),
                             {kernel, 1, Vec::Zero(1)}, {}, ExactProcess::Jitter::least, workers);
  Report report;
  process.diagnose(report);
  CHECK(report.solver == "eigen");
  CHECK(process.system().alpha.allFinite());
}

TEST_CASE("exp and log in the loops are exact to rounding") {
  const Panels origin(Mat::Zero(kTile, 2).eval());
  const Panels points(View(Mat(15 * uniform_points(800, 2))));
  for (const double power : {2.0, 1.0}) {
    const Kernel kernel = power == 2 ? Kernel::gaussian : Kernel::power_exponential;
    const Stationary covariance(kernel, 1, Eigen::Vector2d(0, power).head(power == 2 ? 1 : 2));
    const Panels found = cross_covariance(covariance, points, origin);
    for (Index i = 0; i < points.rows(); ++i) {
      const double h = points(i, 0);
      const double exponent = power == 2 ? h * h : h;
      const double allowed = power == 2 ? 2 : 4 * (1 + exponent);
      CHECK(std::abs(found(i, 0) / std::exp(-exponent) - 1) <= allowed * kEpsilon);
    }
  }
}

/// Calls every routine once, and gathers all that they write.
Vec exercise(const simd::Routines& loops) {
  constexpr Index kRoom = 16 * kTileSize;
  const Vec a = uniform_points(kRoom, 1, 1);
  const Vec b = uniform_points(kRoom, 1, 2);
  Mat out = uniform_points(kRoom, 20 + 3 * length(named_kernels()), 3);
  Index next = 0;
  const auto fresh = [&] { return out.col(next++).data(); };
  loops.add_product(fresh(), a.data(), b.data(), 24, -1);
  double* pair = fresh();
  loops.add_two_products(pair, pair + kTileSize, a.data(), &a[3 * kTileSize], b.data(), 24, -1);
  loops.project_out(fresh(), b.data(), 3);
  double* falls = fresh();
  loops.decays(a.data(), 3, falls, falls + kTileSize);
  loops.logarithms_of_one_plus(a.data(), 3, fresh());
  double* tile = fresh();
  double* reciprocals = fresh();
  for (Index i = 0; i < kTile; ++i) tile[i * (kTile + 1)] += 9;
  CHECK(loops.factor_tile(tile, reciprocals));
  loops.solve_tile(fresh(), tile, reciprocals);
  loops.solve_lower(a.data(), b.data(), 3, fresh());
  loops.solve_upper(a.data(), b.data(), 3, fresh());
  loops.multiply_panel(a.data(), b.data(), 3, fresh());
  *fresh() = loops.dot(a.data(), b.data(), 3);
  loops.square_panel(a.data(), 3, fresh());
  loops.weigh_tiles(a.data(), 3, b.data(), fresh());
  loops.apply_tiles(a.data(), 3, b.data(), fresh());
  loops.apply_transposed_tiles(a.data(), 3, b.data(), fresh());
  const simd::CorrelationArguments arguments{a.data(), b.data(), 0.6, 3, kTile, 0, 0};
  for (const Kernel named : named_kernels()) {
    const simd::CorrelationRoutines& kernel = traits_of(named).loops(loops);
    double* values = fresh();
    kernel.evaluate(arguments, a.data(), b.data(), 13, values);
    kernel.differentiate(arguments, a.data(), b.data(), values + 2 * kTileSize, fresh());
    kernel.evaluate_point(arguments, a.data(), b.data(), 5, fresh());
  }
  return out.reshaped();
}

TEST_CASE("eight lanes agree with the path in use") {
  CHECK_CLOSE(exercise(simd::eight_lanes::kRoutines), exercise(simd::routines()), 1e-14);
}

}  // namespace
}  // namespace simkrig::detail
