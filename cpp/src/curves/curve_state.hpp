#pragma once

#include "data/output_transform.hpp"
#include "simkrig/curves.hpp"
#include "support/record.hpp"
#include "support/workers.hpp"

namespace simkrig::detail {

/// What stands behind a `CurveKriging`. On the modelled scale, value t is normal with mean
/// centreₜ + Σ μ_c φₜ_c and variance factor² (Σ (v_c + noise_c) φₜ_c² + residualₜ), where μ_c and
/// v_c are those of score c.
struct CurveState {
  /// Of the scores, at m points: m × r. The variances include the noise and the factor.
  struct Scores {
    Mat mean;
    Mat variance;
  };

  Record settings;
  Names names;
  CurveLayout layout;
  TransformPtr transform;
  /// NaN for a value that no run had.
  Vec centre{};
  /// k × r.
  Mat basis{};
  Vec residual{};
  std::vector<Model> scores{};
  Vec noise{};
  double factor = 1;
  Report report{};
  CurveValidation validation{};

  static CurveState read(const Record& model, Index version, Workers& workers);
  Record write() const;
  Scores scores_at(const View& x, bool with_variance, Workers& workers) const;
  /// The multiple of a deviation that an interval of this probability reaches.
  double reach(double level) const { return scores.front().interval_factor(level); }
};

/// Throws unless it suits so many values.
void check_layout(const CurveLayout& layout, Index values);

}  // namespace simkrig::detail
