#include "data/column_map.hpp"

#include <cmath>

#include "data/bend.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

class LinearColumn final : public ColumnMap {
 public:
  using ColumnMap::ColumnMap;
  double at(double x) const override { return (x - origin) / span; }
  Slopes slopes(double /*x*/) const override { return {span, 0}; }
};

class LogColumn final : public ColumnMap {
 public:
  using ColumnMap::ColumnMap;
  double at(double x) const override { return (std::log(x) - origin) / span; }
  Slopes slopes(double x) const override { return {span * x, -1 / span / x / x}; }
};

class BentColumn final : public ColumnMap {
 public:
  BentColumn(Index column, double origin, double span, double amount)
      : ColumnMap(column, origin, span), bend_(amount) {}

  double at(double x) const override { return bend_.at((x - origin) / span); }
  Slopes slopes(double x) const override {
    const auto [first, second] = bend_.inverse_slopes(at(x));
    const double stretch = span * first;
    return {stretch, -second / first / stretch / stretch};
  }
  Vec learnt() const override { return Vec::Constant(1, bend_.amount()); }

 private:
  Bend bend_;
};

class NominalColumn final : public ColumnMap {
 public:
  NominalColumn(Index column, Vector levels)
      : ColumnMap(column, 0, 1), levels_(std::move(levels)) {}

  double at(double x) const override { return level_number(levels_, x); }
  Slopes slopes(double /*x*/) const override { return {HUGE_VAL, 0}; }
  Role role() const override { return Role::nominal; }

 private:
  Vector levels_;
};

class PositionColumn final : public ColumnMap {
 public:
  PositionColumn(Index column, Vector levels, Vec positions)
      : ColumnMap(column, 0, 1), levels_(std::move(levels)), positions_(std::move(positions)) {}

  double at(double x) const override { return positions_[std::lround(level_number(levels_, x))]; }
  Slopes slopes(double /*x*/) const override { return {HUGE_VAL, 0}; }
  Role role() const override { return Role::position; }
  Vec learnt() const override { return positions_; }
  double mean_square() const override {
    return 2 * (positions_.array() - positions_.mean()).square().sum() /
           static_cast<double>(positions_.size() - 1);
  }

 private:
  Vector levels_;
  Vec positions_;
};

}  // namespace

ColumnMapPtr column_map(const InputKinds& kinds, Index column, double origin, double span,
                        const Vec& learnt) {
  check_positive("an input's range", span);
  const Vector& levels = kinds.levels(column);
  if (learnt.size() == 0) {
    if (!levels.empty() && !kinds.is_switch(column))
      return std::make_shared<NominalColumn>(column, levels);
    if (kinds.is_log(column)) return std::make_shared<LogColumn>(column, origin, span);
    return std::make_shared<LinearColumn>(column, origin, span);
  }
  if (levels.size() > 2 && learnt.size() == length(levels)) {
    return std::make_shared<PositionColumn>(column, levels, learnt);
  }
  if (!levels.empty() || kinds.is_log(column) || learnt.size() != 1 ||
      std::abs(learnt[0]) > Bend::kSharpest) {
    fail("what was learnt of input ", column, " does not suit it");
  }
  return std::make_shared<BentColumn>(column, origin, span, learnt[0]);
}

}  // namespace simkrig::detail
