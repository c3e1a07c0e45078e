#include "data/input_map.hpp"

#include <algorithm>

#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

// A column that moves by a few rounding errors of its own size is a constant that was computed.
constexpr double kRoundingSpread = 8 * kEpsilon;
// So that θ, which scales with 1 / span², fits in a double.
constexpr double kLeastSpan = 1e-140;

class LinearColumn final : public ColumnMap {
 public:
  using ColumnMap::ColumnMap;
  double at(double x) const override { return (x - origin) / span; }
  Slopes slopes(double /*x*/) const override { return {span, 0}; }
};

}  // namespace

InputMap::InputMap(Index n_inputs, std::vector<ColumnMapPtr> maps)
    : n_inputs_(n_inputs), maps_(std::move(maps)) {
  for (const ColumnMapPtr& map : maps_) columns_.push_back(map->column);
}

InputMap InputMap::fit(const Mat& x, Rule rule) {
  const Vec least = x.colwise().minCoeff();
  const Vec spread = x.colwise().maxCoeff().transpose() - least;
  std::vector<ColumnMapPtr> maps;
  for (Index j = 0; j < x.cols(); ++j) {
    const bool varies = spread[j] > kRoundingSpread * std::abs(least[j]);
    if (varies && spread[j] < kLeastSpan) {
      fail("column ", j, " of X spans only ", spread[j], "; rescale it to span at least 1e-140");
    }
    if (!varies && rule == Rule::varying) continue;
    maps.push_back(std::make_shared<LinearColumn>(j, least[j], varies ? spread[j] : 1.0));
  }
  return {x.cols(), std::move(maps)};
}

InputMap InputMap::read(const Record& record, Index n_inputs) {
  const Indices columns = record["columns"].integers(0, n_inputs - 1);
  if (std::adjacent_find(columns.begin(), columns.end(), std::greater_equal<>()) != columns.end()) {
    fail("the input columns must increase");
  }
  const Vec origins = record["offset"].numbers(length(columns));
  const Vec spans = record["range"].numbers(length(columns));
  std::vector<ColumnMapPtr> maps;
  for (Index j = 0; j < length(columns); ++j) {
    check_positive("an input's range", spans[j]);
    maps.push_back(std::make_shared<LinearColumn>(columns[j], origins[j], spans[j]));
  }
  return {n_inputs, std::move(maps)};
}

Record InputMap::write() const {
  Vec origins(size());
  for (Index j = 0; j < size(); ++j) origins[j] = maps_[j]->origin;
  return Record::object({{"columns", columns_}, {"offset", origins}, {"range", spans()}});
}

Vec InputMap::spans() const {
  Vec spans(size());
  for (Index j = 0; j < size(); ++j) spans[j] = maps_[j]->span;
  return spans;
}

bool InputMap::uses(Index column) const {
  return std::binary_search(columns_.begin(), columns_.end(), column);
}

void InputMap::site(const View& x, Index row, Index output, double* out, Index stride) const {
  for (Index j = 0; j < size(); ++j) out[j * stride] = maps_[j]->at(x(row, columns_[j]));
  out[size() * stride] = static_cast<double>(output);
}

Vec InputMap::site(const View& x, Index row, Index output) const {
  Vec values(size() + 1);
  site(x, row, output, values.data());
  return values;
}

Panels InputMap::sites(const View& x, const Indices& outputs) const {
  Panels panels(x.rows(), size() + 1);
  panels.set_zero();
  for (Index i = 0; i < x.rows(); ++i) {
    site(x, i, outputs[outputs.size() == 1 ? 0 : i], &panels(i, 0), kTile);
  }
  return panels;
}

Vec InputMap::user_gradient(const View& x, Index row, const Vec& gradient) const {
  Vec user = Vec::Zero(n_inputs_);
  for (Index j = 0; j < size(); ++j) {
    user[columns_[j]] += gradient[j] / maps_[j]->slopes(x(row, columns_[j])).stretch;
  }
  return user;
}

Mat InputMap::user_hessian(const View& x, Index row, const Vec& gradient,
                           const Mat& hessian) const {
  Mat user = Mat::Zero(n_inputs_, n_inputs_);
  Vec stretch(size());
  for (Index j = 0; j < size(); ++j) {
    const ColumnMap::Slopes slopes = maps_[j]->slopes(x(row, columns_[j]));
    stretch[j] = slopes.stretch;
    user(columns_[j], columns_[j]) += gradient[j] * slopes.curvature;
  }
  for (Index j = 0; j < size(); ++j) {
    for (Index l = 0; l < size(); ++l) {
      user(columns_[j], columns_[l]) += hessian(j, l) / (stretch[j] * stretch[l]);
    }
  }
  return user;
}

}  // namespace simkrig::detail
