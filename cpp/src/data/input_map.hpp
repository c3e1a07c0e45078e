// From the user's inputs to the scaled ones that covariances and trends see, and derivatives back.
#pragma once

#include "data/column_map.hpp"
#include "linalg/panels.hpp"
#include "search/slice.hpp"

namespace simkrig::detail {

/// Maps a point to a site: its scaled inputs, then the number of an output.
class InputMap {
 public:
  enum class Rule {
    varying,  ///< each input that varies goes to [0, 1]; the others are dropped
    all,      ///< the same, but none is dropped
  };

  InputMap() = default;
  /// `maps` are in the order of their roles.
  InputMap(Index n_inputs, std::vector<ColumnMapPtr> maps);
  /// Maps of the points' bounding box, with nothing learnt.
  static InputMap fit(const Mat& x, const InputKinds& kinds, Rule rule);
  static InputMap read(const Record& record, const InputKinds& kinds, Index n_inputs);
  Record write() const;
  /// With this in place of a scaled input; or after the last, if `scaled` is size().
  InputMap with(Index scaled, ColumnMapPtr map) const;

  /// The user's inputs, and the scaled ones.
  Index n_inputs() const { return n_inputs_; }
  Index size() const { return length(maps_); }
  const ColumnMap& operator[](Index scaled) const { return *maps_[scaled]; }
  /// The scaled inputs of each role.
  Slice numbers() const { return numbers_; }
  Slice nominal() const { return nominal_; }
  Slice positions() const { return nominal_.then(size() - nominal_.end()); }
  /// The parameters that were estimated for the bends and the positions.
  Index n_learnt() const;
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
  Slice numbers_;
  Slice nominal_;
};

}  // namespace simkrig::detail
