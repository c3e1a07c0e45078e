#include "data/run_slopes.hpp"

#include <cmath>

#include "support/checks.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

std::vector<std::string> slope_noise_names() { return {"known", "estimated", "open"}; }

Mat without_gaps(const Mat& values) { return values.array().isNaN().select(0.0, values); }

/// From one value, one for each input, or one for each slope.
Mat slope_variances(const View& given, const Mat& slopes) {
  const Index n = slopes.rows();
  const Index d = slopes.cols();
  if (given.empty()) return Mat::Zero(n, d);
  const bool is_full = given.rows() == n && given.cols() == d;
  if (!is_full && (given.rows() != 1 || (given.cols() != 1 && given.cols() != d))) {
    fail("gradient_variance is ", given.rows(), " by ", given.cols(), "; give one value, a row of ",
         d, ", or the shape of the gradients");
  }
  const Mat full = to_mat(given).replicate(n / given.rows(), d / given.cols());
  Mat variance = slopes.array().isNaN().select(0.0, full);
  check_non_negative("gradient_variance", variance);
  return variance;
}

}  // namespace

RunSlopes RunSlopes::of(const Table& table, const InputKinds& kinds,
                        const OutputTransform& transform) {
  const Gradients& gradients = table.gradients;
  if (gradients.values.empty()) {
    if (gradients.variance.empty() && !gradients.fits_noise) return {};
    fail("gradient_variance would have no effect without gradients");
  }
  if (gradients.values.rows() != table.x.rows() || gradients.values.cols() != table.x.cols()) {
    fail("gradients is ", gradients.values.rows(), " by ", gradients.values.cols(), ", but X is ",
         table.x.rows(), " by ", table.x.cols(), "; put NaN for a slope that is not known");
  }
  RunSlopes slopes{to_mat(gradients.values)};
  for (const Index j : kinds.categories()) slopes.given.col(j).setConstant(NAN);
  check_finite("gradients", without_gaps(slopes.given));
  slopes.variance = slope_variances(gradients.variance, slopes.given);
  slopes.noise = gradients.variance.empty() ? Noise::open : Noise::known;
  if (gradients.fits_noise) slopes.noise = Noise::estimated;
  for (Index i = 0; i < table.y.rows() && !transform.is_identity(); ++i) {
    const double factor = std::exp(transform.log_jacobian(table.y(i)));
    slopes.given.row(i) *= factor;
    slopes.variance.row(i) *= factor * factor;
  }
  return slopes.count() > 0 ? slopes : RunSlopes{};
}

RunSlopes RunSlopes::read(const Record& record, const Mat& x) {
  RunSlopes slopes{record["given"].rows(x.rows(), x.cols(), true), Mat::Zero(x.rows(), x.cols()),
                   static_cast<Noise>(record["noise"].choice(slope_noise_names()))};
  if (record.has("variance")) slopes.variance = record["variance"].rows(x.rows(), x.cols());
  check_variances("a slope's variance", slopes.variance);
  return slopes;
}

Record RunSlopes::write() const {
  Record record =
      Record::object({{"given", given}, {"noise", slope_noise_names()[static_cast<Index>(noise)]}});
  return variance.maxCoeff() > 0 ? record.set("variance", variance) : record;
}

RunSlopes RunSlopes::with_rows(const Indices& rows) const {
  return empty() ? *this : RunSlopes{take_rows(given, rows), take_rows(variance, rows), noise};
}

RunSlopes RunSlopes::followed_by(const RunSlopes& more, Index rows) const {
  if (empty()) return *this;
  const Mat zeros = Mat::Zero(rows, given.cols());
  return {stack_rows(given, more.empty() ? Mat(zeros.array() + NAN) : more.given),
          stack_rows(variance, more.empty() ? zeros : more.variance), noise};
}

void RunSlopes::thin(const Indices& order, Index most) {
  if (empty()) return;
  for (const Index row : order) {
    most -= given.row(row).array().isFinite().count();
    if (most < 0) given.row(row).setConstant(NAN);
  }
}

Indices spread_order(Index count) {
  constexpr double kGoldenRatio = 1.618033988749895;
  return rising_order(Vec::NullaryExpr(
      count, [](Index i) { return std::fmod(kGoldenRatio * static_cast<double>(i), 1.0); }));
}

}  // namespace simkrig::detail
