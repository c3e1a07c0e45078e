#include "model/state.hpp"

#include "trust/calibration.hpp"

namespace simkrig::detail {

void conclude_fit(ModelInfo& info, const Report& report, const Predictor& fitted, Widens scope,
                  const Refit& refit, Workers& workers) {
  info.report = report;
  info.widening =
      calibrate(fitted, report.evaluations > 0 ? scope : Widens::nothing, refit, workers);
}

}  // namespace simkrig::detail
