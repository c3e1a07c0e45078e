// The gradients that came with a table's runs.
#pragma once

#include "data/input_kinds.hpp"
#include "data/output_transform.hpp"
#include "simkrig/dynamic.hpp"

namespace simkrig::detail {

/// Of one output: under its named transform, but before any learnt warp.
struct RunSlopes {
  enum class Noise {
    known,      ///< `variance` is all of it
    estimated,  ///< a variance for each input's slopes
    open,       ///< none, unless the fit finds some
  };

  /// n × d, in the user's inputs; NaN where not known, and for levels. Empty if there are none.
  Mat given{};
  Mat variance{};
  Noise noise = Noise::known;

  /// Those of a table whose outputs have been checked. Empty if it gives no slope.
  static RunSlopes of(const Table& table, const InputKinds& kinds,
                      const OutputTransform& transform);
  static RunSlopes read(const Record& record, const Mat& x);
  Record write() const;

  bool empty() const { return given.size() == 0; }
  Index count() const { return given.array().isFinite().count(); }
  Index exact_count() const {
    return noise == Noise::estimated ? 0
                                     : (given.array().isFinite() && variance.array() == 0).count();
  }
  bool is_exact(Index row, Index column) const {
    return noise != Noise::estimated && variance(row, column) == 0;
  }
  RunSlopes with_rows(const Indices& rows) const;
  /// `more` is empty, or has so many rows.
  RunSlopes followed_by(const RunSlopes& more, Index rows) const;
  /// Forgets whole rows, from the end of `order`, until at most so many slopes are left.
  void thin(const Indices& order, Index most);
};

/// 0 … count − 1, in an order whose every start is spread over that range.
Indices spread_order(Index count);

}  // namespace simkrig::detail
