// Finds a fit's widening from its held-out errors. docs/methods.md has the formulas. The constants
// here and in blind_spots.cpp were chosen on the tuning functions of bench/functions.py, for
// coverage and interval score together.
#pragma once

#include "trust/blind_spots.hpp"
#include "trust/refit.hpp"
#include "trust/widening.hpp"

namespace simkrig::detail {

/// From so many points, an approximate fit measures its own intervals' width on as many.
inline constexpr Index kApproximateCalibration = 1000;

class FoldRefits;

/// What one output's runs say of the fit's errors.
struct Appraisal {
  /// For the fit's own deviation.
  double factor;
  std::vector<BlindSpot> blind_spots;

  /// Without `refits`, the parameters stay as fitted.
  static Appraisal from(const Evidence& evidence, FoldRefits* refits = nullptr);
  /// Those of the blind spots that have any size.
  std::vector<Gap> gaps() const;
};

Widening calibrate(const Predictor& fitted, Widens scope, const Refit& refit, Workers& workers);

}  // namespace simkrig::detail
