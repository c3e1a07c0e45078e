#include "model/queries.hpp"

#include <algorithm>
#include <cmath>

namespace simkrig::detail {
namespace {

// A lone point is quicker without the padding of a block.
void predict_into(const Predictor& predictor, const View& x, Index output, double* mean,
                  double* variance, Workers& workers) {
  if (x.rows() != 1 || predictor.scratch_size() == 0) {
    return predictor.predict(x, output, mean, variance, workers);
  }
  Vec scratch(predictor.scratch_size());
  predictor.predict_point(x, output, mean, variance, scratch.data());
}

}  // namespace

void check_output(const Model& model, Index output) {
  if (output < 0 || output >= model.n_outputs()) {
    fail("output must lie between 0 and ", model.n_outputs() - 1, ", not ", output);
  }
}

void check_points(const View& x, const Model& model) {
  check_points(x, model.n_inputs());
  model.state().fitted().runs().kinds.check(x, model.names());
}

void check_query(const Model& model, const View& x, const Query& query, Index values_a_point) {
  check_output(model, query.output);
  check_result_size(x.rows(), values_a_point);
  check_points(x, model);
}

void check_response(const Query& query) {
  if (query.target != Target::response) fail("this query is about the noise-free response only");
}

void check_result(const View& values) {
  for (Index i = 0; i < values.rows(); ++i) {
    for (Index j = 0; j < values.cols(); ++j) {
      if (!std::isfinite(values(i, j))) {
        fail("the result overflows in row ", i, "; that point lies too far from the runs");
      }
    }
  }
}

Vector modelled_mean(const ModelState& state, const View& x, Index output, Workers& workers) {
  Vector mean(x.rows());
  predict_into(state.predictor(), x, output, mean.data(), nullptr, workers);
  return mean;
}

Moments moments_from(const Predictor& predictor, const View& x, Index output, Workers& workers) {
  Moments result{Vector(x.rows()), Vector(x.rows())};
  predict_into(predictor, x, output, result.mean.data(), result.variance.data(), workers);
  return result;
}

Moments modelled_moments(const ModelState& state, const View& x, const Query& query,
                         Workers& workers) {
  Moments result = moments_from(state.predictor(), x, query.output, workers);
  if (query.target == Target::new_run) {
    Vec::Map(result.variance.data(), x.rows()) += state.noise(x, query.output, workers);
  }
  return result;
}

Indices checked_labels(const char* name, const Indices& labels, Index rows) {
  if (length(labels) != rows) fail(name, " has ", labels.size(), " labels for ", rows, " points");
  Indices distinct = labels;
  std::sort(distinct.begin(), distinct.end());
  distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
  Indices numbers;
  for (const Index label : labels) {
    numbers.push_back(std::lower_bound(distinct.begin(), distinct.end(), label) - distinct.begin());
  }
  return numbers;
}

HeldOut on_user_scale(HeldOut held_out, const ModelState& state, Index output) {
  const OutputTransform& transform = state.transform(output);
  const Mat& given = state.fitted().runs().given_y();
  for (Index i = 0; i < length(held_out.row); ++i) {
    held_out.std[i] = transform.deviation({held_out.mean[i], held_out.std[i] * held_out.std[i]});
    held_out.mean[i] = transform.inverse(held_out.mean[i]);
    held_out.observed[i] = state.info().transform(output)->inverse(given(held_out.row[i], output));
  }
  check_finite("the held-out prediction", held_out.mean);
  return held_out;
}

}  // namespace simkrig::detail
