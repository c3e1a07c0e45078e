// What held-out runs say of a model of curves.
#pragma once

#include "curves/curve_state.hpp"
#include "curves/curve_table.hpp"
#include "curves/score_models.hpp"

namespace simkrig::detail {

/// Sets the state's `residual`, `factor` and `validation`. It has its centre and its basis.
void appraise_curves(CurveState& state, const CurveTable& table, const Components& found,
                     const std::vector<ScoreModel>& models, Workers& workers);

}  // namespace simkrig::detail
