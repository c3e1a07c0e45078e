// A fitted process takes its kernel and its parameters as known. This adds what held-out runs show
// that it leaves out; trust/calibration.hpp finds how much.
#pragma once

#include "trust/gap.hpp"

namespace simkrig::detail {

/// An output's error variance becomes factor² · the fit's own, plus that of each gap.
struct OutputWidening {
  double factor = 1;
  std::vector<Gap> gaps{};
  /// In place of the fit's own.
  IntervalWidth width{};
};

/// The answers of a model that are widened.
enum class Widens {
  nothing,    ///< the textbook estimate
  intervals,  ///< the deviation stays the textbook one
  posterior,  ///< deviations, covariances, draws and gains too
};

struct Widening {
  Widens scope = Widens::nothing;
  /// Empty for `Widens::nothing`.
  std::vector<OutputWidening> outputs{};

  Widening of_output(Index output) const {
    return outputs.empty() ? *this : Widening{scope, {outputs[output]}};
  }
  static Widening read(const Record& record);
  Record write() const;
};

/// The same means, with wider errors. The gaps close at the runs of `fitted`. Throws if the two do
/// not belong together.
PredictorPtr widened(PredictorPtr fitted, const Widening& widening);

}  // namespace simkrig::detail
