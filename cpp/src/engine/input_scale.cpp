#include "engine/input_scale.hpp"

#include <algorithm>

#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

// A column that moves by a few rounding errors of its own size is a constant that was computed.
constexpr double kRoundingSpread = 8 * kEpsilon;
// So that θ, which scales with 1 / range², fits in a double.
constexpr double kLeastRange = 1e-140;

}  // namespace

InputScale InputScale::fit(const Mat& x, Rule rule) {
  const Vec least = x.colwise().minCoeff();
  const Vec spread = x.colwise().maxCoeff().transpose() - least;
  InputScale scale;
  scale.n_inputs = x.cols();
  Vector offset;
  Vector range;
  for (Index j = 0; j < x.cols(); ++j) {
    const bool varies = spread[j] > kRoundingSpread * std::abs(least[j]);
    if (varies && spread[j] < kLeastRange) {
      fail("column ", j, " of X spans only ", spread[j], "; rescale it to span at least 1e-140");
    }
    if (!varies && rule == Rule::varying) continue;
    scale.columns.push_back(j);
    offset.push_back(least[j]);
    const double width = rule == Rule::isotropic ? spread.maxCoeff() : (varies ? spread[j] : 0.0);
    range.push_back(width > 0 ? width : 1.0);
  }
  scale.offset = to_vec(offset);
  scale.range = to_vec(range);
  return scale;
}

InputScale InputScale::read(const Record& record, Index n_inputs) {
  InputScale scale;
  scale.n_inputs = n_inputs;
  scale.columns = record["columns"].integers(0, n_inputs - 1);
  if (std::adjacent_find(scale.columns.begin(), scale.columns.end(), std::greater_equal<>()) !=
      scale.columns.end()) {
    fail("the input columns must increase");
  }
  scale.offset = record["offset"].numbers(scale.size());
  scale.range = record["range"].numbers(scale.size());
  for (const double width : scale.range) check_positive("an input's range", width);
  return scale;
}

Record InputScale::write() const {
  return Record::object({{"columns", columns}, {"offset", offset}, {"range", range}});
}

void InputScale::site(const View& x, Index row, Index output, double* out, Index stride) const {
  for (Index j = 0; j < size(); ++j) out[j * stride] = (x(row, columns[j]) - offset[j]) / range[j];
  out[size() * stride] = static_cast<double>(output);
}

Vec InputScale::site(const View& x, Index row, Index output) const {
  Vec values(size() + 1);
  site(x, row, output, values.data());
  return values;
}

Panels InputScale::sites(const View& x, const Indices& outputs) const {
  Panels panels(x.rows(), size() + 1);
  panels.set_zero();
  for (Index i = 0; i < x.rows(); ++i) {
    site(x, i, outputs[outputs.size() == 1 ? 0 : i], &panels(i, 0), kTile);
  }
  return panels;
}

Vec InputScale::user_gradient(const Vec& gradient) const {
  Vec user = Vec::Zero(n_inputs);
  for (Index j = 0; j < size(); ++j) user[columns[j]] = gradient[j] / range[j];
  return user;
}

Mat InputScale::user_hessian(const Mat& hessian) const {
  Mat user = Mat::Zero(n_inputs, n_inputs);
  for (Index j = 0; j < size(); ++j) {
    for (Index l = 0; l < size(); ++l) {
      user(columns[j], columns[l]) = hessian(j, l) / (range[j] * range[l]);
    }
  }
  return user;
}

}  // namespace simkrig::detail
