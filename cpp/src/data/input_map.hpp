// From the user's inputs to the scaled ones that covariances and trends see, and derivatives back.
#pragma once

#include <memory>

#include "linalg/panels.hpp"
#include "support/record.hpp"

namespace simkrig::detail {

/// One scaled input u, as a function of one of the user's columns. It takes `origin` to 0 and
/// `origin + span` to 1, so θ and the trend's coefficients have the user's units whatever it does
/// in between.
class ColumnMap {
 public:
  struct Slopes {
    /// dx/du.
    double stretch;
    /// d²u/dx².
    double curvature;
  };

  ColumnMap(Index column, double origin, double span)
      : column(column), origin(origin), span(span) {}
  virtual ~ColumnMap() = default;

  virtual double at(double x) const = 0;
  virtual Slopes slopes(double x) const = 0;

  const Index column;
  const double origin;
  const double span;
};

using ColumnMapPtr = std::shared_ptr<const ColumnMap>;

/// Maps a point to a site: its scaled inputs, then the number of an output.
class InputMap {
 public:
  enum class Rule {
    varying,  ///< each input that varies goes to [0, 1]; the others are dropped
    all,      ///< the same, but none is dropped
  };

  InputMap() = default;
  /// `maps` are in the order of their columns.
  InputMap(Index n_inputs, std::vector<ColumnMapPtr> maps);
  /// Linear maps of the points' bounding box.
  static InputMap fit(const Mat& x, Rule rule);
  static InputMap read(const Record& record, Index n_inputs);
  Record write() const;

  /// The user's inputs, and the scaled ones.
  Index n_inputs() const { return n_inputs_; }
  Index size() const { return length(maps_); }
  const ColumnMap& operator[](Index scaled) const { return *maps_[scaled]; }
  /// Of each scaled input.
  const Indices& columns() const { return columns_; }
  Vec spans() const;
  bool uses(Index column) const;

  /// Writes size() + 1 values, `stride` apart.
  void site(const View& x, Index row, Index output, double* out, Index stride = 1) const;
  Vec site(const View& x, Index row, Index output) const;
  /// `outputs` holds one number for each row, or one for all.
  Panels sites(const View& x, const Indices& outputs) const;

  /// Derivatives in the scaled inputs at a row of `x`, as derivatives in the user's, with zeros
  /// for those dropped.
  Vec user_gradient(const View& x, Index row, const Vec& gradient) const;
  Mat user_hessian(const View& x, Index row, const Vec& gradient, const Mat& hessian) const;

 private:
  Index n_inputs_ = 0;
  std::vector<ColumnMapPtr> maps_;
  Indices columns_;
};

}  // namespace simkrig::detail
