// The user's curves, checked, on the modelled scale and with their gaps filled.
#pragma once

#include "curves/components.hpp"
#include "data/output_transform.hpp"

namespace simkrig::detail {

/// It borrows the user's values if it need not change any.
class CurveTable {
 public:
  CurveTable(const View& given, const OutputTransform& transform, Workers& workers);
  CurveTable(const CurveTable&) = delete;
  CurveTable& operator=(const CurveTable&) = delete;

  /// Without the runs that have no value. A value that no run has is 0.
  const View& values() const { return values_; }
  /// The user's number of each of those runs.
  const Indices& rows() const { return rows_; }
  /// For each run, the values that were filled, less those that no run has.
  const std::vector<Indices>& gaps() const { return gaps_; }
  /// For each value, the runs that have it.
  const Indices& counts() const { return counts_; }
  /// The variance that its gaps leave in each run's scores: a column for each component that went
  /// into the fill.
  Mat score_noise(const Components& found, Workers& workers) const;

 private:
  /// What a run's other values say of its scores on `basis`.
  struct Completion {
    Vec scores;
    /// Of the part of each score that the gaps make.
    Vec variance;
  };

  void copy(const View& given, const OutputTransform& transform);
  Completion complete(Index run, const Components& found, const Mat& basis) const;
  /// Returns the mean squared change in a run.
  double refill(const Components& found, Index rank, Workers& workers);
  void fill_gaps(Workers& workers);

  Matrix own_;
  View values_;
  Indices rows_;
  std::vector<Indices> gaps_;
  Indices counts_;
  Index fill_rank_ = 0;
};

}  // namespace simkrig::detail
