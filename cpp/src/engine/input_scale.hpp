#pragma once

#include "file/record.hpp"
#include "linalg/panels.hpp"

namespace simkrig::detail {

/// Maps the user's inputs to sites: (x − offset) / range for each column that the model uses.
struct InputScale {
  enum class Rule {
    varying,    ///< each input that varies goes to [0, 1]; the others are dropped
    all,        ///< the same, but none is dropped
    isotropic,  ///< none is dropped and all share one range, so distances keep their proportions
  };

  Index n_inputs = 0;
  Indices columns;
  Vec offset;
  Vec range;

  static InputScale fit(const Mat& x, Rule rule);
  static InputScale read(const Record& record, Index n_inputs);
  Record write() const;

  Index size() const { return length(columns); }
  /// Writes size() + 1 values, `stride` apart.
  void site(const View& x, Index row, Index output, double* out, Index stride = 1) const;
  Vec site(const View& x, Index row, Index output) const;
  /// `outputs` holds one number for each row, or one for all.
  Panels sites(const View& x, const Indices& outputs) const;

  /// From the scaled inputs to the user's, with zeros for those dropped.
  Vec user_gradient(const Vec& gradient) const;
  Mat user_hessian(const Mat& hessian) const;
};

}  // namespace simkrig::detail
