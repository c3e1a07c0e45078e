// What the public queries share. Each checks its arguments, asks the predictor, and undoes the
// transform.
#pragma once

#include "model/state.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {

void check_output(const Model& model, Index output);
void check_query(const Model& model, const View& x, const Query& query, Index values_a_point = 1);
/// Refuses `Target::new_run`.
void check_response(const Query& query);
/// Throws, naming the row, for a result that has overflowed.
void check_result(const View& values);

template <class Values>
Values checked_result(Values values) {
  check_result(values);
  return values;
}

/// On the modelled scale.
Vector modelled_mean(const ModelState& state, const View& x, Index output, Workers& workers);

struct Moments {
  Vector mean;
  Vector variance;

  Normal operator[](Index row) const { return {mean[row], variance[row]}; }
};

/// On the modelled scale. A new run's noise is added `noise_weight` times.
Moments modelled_moments(const ModelState& state, const View& x, const Query& query,
                         Workers& workers, double noise_weight = 1);

}  // namespace simkrig::detail
