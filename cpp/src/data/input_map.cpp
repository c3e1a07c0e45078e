#include "data/input_map.hpp"

#include <algorithm>

#include "simkrig/limits.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

// A column that moves by a few rounding errors of its own size is a constant that was computed.
constexpr double kRoundingSpread = 8 * kEpsilon;
// So that θ, which scales with 1 / span², fits in a double.
constexpr double kLeastSpan = 1e-140;

}  // namespace

InputMap::InputMap(Index n_inputs, std::vector<ColumnMapPtr> maps)
    : n_inputs_(n_inputs), maps_(std::move(maps)) {
  for (const ColumnMapPtr& map : maps_) {
    columns_.push_back(map->column);
    numbers_.size += map->role() == ColumnMap::Role::number ? 1 : 0;
    nominal_.size += map->role() == ColumnMap::Role::nominal ? 1 : 0;
  }
  nominal_.first = numbers_.end();
}

InputMap InputMap::fit(const Mat& x, const InputKinds& kinds, Rule rule) {
  const Mat ends = kinds.straightened(stack_rows(x.colwise().minCoeff(), x.colwise().maxCoeff()));
  std::vector<ColumnMapPtr> maps;
  for (Index j = 0; j < x.cols(); ++j) {
    const double spread = ends(1, j) - ends(0, j);
    const bool varies = spread > kRoundingSpread * std::abs(ends(0, j));
    if (varies && spread < kLeastSpan) {
      fail("column ", j, " of X spans only ", spread, "; rescale it to span at least 1e-140");
    }
    if (!varies && rule == Rule::varying) continue;
    maps.push_back(column_map(kinds, j, ends(0, j), varies ? spread : 1.0));
  }
  std::stable_sort(maps.begin(), maps.end(),
                   [](const auto& a, const auto& b) { return a->role() < b->role(); });
  return {x.cols(), std::move(maps)};
}

InputMap InputMap::read(const Record& record, const InputKinds& kinds, Index n_inputs) {
  const Indices columns = record["columns"].integers(0, n_inputs - 1);
  if (length(columns) > limits::kInputs) fail("there are too many scaled inputs");
  const Vec origins = record["offset"].numbers(length(columns));
  const Vec spans = record["range"].numbers(length(columns));
  const std::vector<Record> learnt =
      record.has("learnt") ? record["learnt"].items() : std::vector(columns.size(), Record::list());
  if (learnt.size() != columns.size()) fail("learnt needs a list for each scaled input");
  std::vector<ColumnMapPtr> maps;
  maps.reserve(columns.size());
  for (Index j = 0; j < length(columns); ++j) {
    maps.push_back(column_map(kinds, columns[j], origins[j], spans[j], learnt[j].numbers()));
  }
  const auto is_out_of_order = [](const ColumnMapPtr& a, const ColumnMapPtr& b) {
    if (a->role() != b->role()) return a->role() > b->role();
    return a->role() != ColumnMap::Role::position && a->column >= b->column;
  };
  if (std::adjacent_find(maps.begin(), maps.end(), is_out_of_order) != maps.end()) {
    fail("the input columns must increase");
  }
  return {n_inputs, std::move(maps)};
}

Record InputMap::write() const {
  Vec origins(size());
  std::vector<Vec> learnt;
  for (Index j = 0; j < size(); ++j) {
    origins[j] = maps_[j]->origin;
    learnt.push_back(maps_[j]->learnt());
  }
  Record record = Record::object({{"columns", columns_}, {"offset", origins}, {"range", spans()}});
  return n_learnt() > 0 ? record.set("learnt", learnt) : record;
}

InputMap InputMap::with(Index scaled, ColumnMapPtr map) const {
  std::vector<ColumnMapPtr> maps = maps_;
  maps.resize(std::max(size(), scaled + 1));
  maps[scaled] = std::move(map);
  return {n_inputs_, std::move(maps)};
}

Index InputMap::n_learnt() const {
  Index count = -2 * positions().size;  // two levels fix an axis
  for (const ColumnMapPtr& map : maps_) count += map->learnt().size();
  return count;
}

Vec InputMap::spans() const {
  Vec spans(size());
  for (Index j = 0; j < size(); ++j) spans[j] = maps_[j]->span;
  return spans;
}

bool InputMap::uses(Index column) const {
  return std::find(columns_.begin(), columns_.end(), column) != columns_.end();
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
