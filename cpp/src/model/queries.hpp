// What the public queries share. Each checks its arguments, asks the predictor, and undoes the
// transform.
#pragma once

#include "model/state.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {

void check_output(const Model& model, Index output);
/// Points that this model can be asked about.
void check_points(const View& x, const Model& model);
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

/// Of the response.
Moments moments_from(const Predictor& predictor, const View& x, Index output, Workers& workers);
/// Of `query.target`, on the modelled scale.
Moments modelled_moments(const ModelState& state, const View& x, const Query& query,
                         Workers& workers);

/// A user's label for each of so many rows, numbered from 0 in their order.
Indices checked_labels(const char* name, const Indices& labels, Index rows);
HeldOut on_user_scale(HeldOut held_out, const ModelState& state, Index output);

}  // namespace simkrig::detail
