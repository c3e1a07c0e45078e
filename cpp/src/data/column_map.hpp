// The sorts of scaled input.
#pragma once

#include <memory>

#include "data/input_kinds.hpp"

namespace simkrig::detail {

/// One scaled input u, as a function of one of the user's columns. It takes `origin` to 0 and
/// `origin + span` to 1, so θ and the trend's coefficients have the user's units whatever it does
/// in between. For a log input, those two are logarithms.
class ColumnMap {
 public:
  struct Slopes {
    /// dx/du; infinite for a level.
    double stretch;
    /// d²u/dx².
    double curvature;
  };
  /// In the order that a site has them.
  enum class Role {
    number,
    nominal,   ///< the number of a level: any two are 1 apart
    position,  ///< where a level lies on a learnt axis
  };

  ColumnMap(Index column, double origin, double span)
      : column(column), origin(origin), span(span) {}
  virtual ~ColumnMap() = default;

  virtual double at(double x) const = 0;
  virtual Slopes slopes(double x) const = 0;
  virtual Role role() const { return Role::number; }
  /// What a fit has learnt of it: a number's `Bend`, or each level's position. Otherwise empty.
  virtual Vec learnt() const { return {}; }
  /// The mean of h² between two levels; 1 for a number.
  virtual double mean_square() const { return 1; }

  const Index column;
  const double origin;
  const double span;
};

using ColumnMapPtr = std::shared_ptr<const ColumnMap>;

/// The map of a column of this kind, with what was `learnt` of it. Throws if they do not agree.
ColumnMapPtr column_map(const InputKinds& kinds, Index column, double origin, double span,
                        const Vec& learnt = {});

}  // namespace simkrig::detail
