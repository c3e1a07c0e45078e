// What a model says of itself, and its predictions a point at a time.
#include "simkrig/model.hpp"

#include <cmath>

#include "model/queries.hpp"
#include "support/statistics.hpp"
#include "trust/support.hpp"

namespace simkrig {
namespace detail {
namespace {

/// As many members lie beyond one end as beyond the other.
Interval percentile_interval(const Predictor& predictor, const View& x, double level,
                             Workers& workers) {
  Interval interval{Vector(x.rows()), Vector(x.rows())};
  predictor.for_each_members(x, workers, [&](Index i, const Vec& values) {
    interval.lower[i] = order_statistic(to_vector(values), (1 - level) / 2);
    interval.upper[i] = -order_statistic(to_vector(-values), (1 - level) / 2);
  });
  return interval;
}

Interval symmetric_interval(const ModelState& state, const View& x, double level,
                            const Query& query, Workers& workers) {
  const Predictor& predictor = state.interval_predictor();
  const IntervalWidth width = predictor.interval_width(query.output);
  auto [mean, variance] = moments_from(predictor, x, query.output, workers);
  if (query.target == Target::new_run) {
    // The width's scale is for the response; a new run's noise is added as it is.
    Vec::Map(variance.data(), x.rows()) +=
        state.noise(x, query.output, workers) / (width.scale * width.scale);
  }
  const double factor = width.factor(level);
  Interval interval{Vector(x.rows()), Vector(x.rows())};
  for (Index i = 0; i < x.rows(); ++i) {
    interval.lower[i] = mean[i] - factor * std::sqrt(variance[i]);
    interval.upper[i] = mean[i] + factor * std::sqrt(variance[i]);
  }
  return interval;
}

Vector to_user_scale(const ModelState& state, Vector values) {
  state.transform().undo(values.data(), length(values));
  return checked_result(std::move(values));
}

}  // namespace
}  // namespace detail

Model::Model(const Model& model, const std::string& kind) : state_(model.state_) {
  if (model.kind() != kind) {
    detail::fail("this is a ", model.kind(), " model, not a ", kind, " model");
  }
}

std::string Model::kind() const { return state_->info().kind; }
Index Model::n_inputs() const { return state_->predictor().runs().x.cols(); }
Index Model::n_outputs() const { return state_->n_outputs(); }
Transform Model::transform() const { return state_->transform().setting(); }
const Names& Model::names() const { return state_->info().names; }
const Report& Model::report() const { return state_->info().report; }
std::string Model::settings() const { return state_->info().settings.dump(); }
std::string Model::parameters() const { return state_->parameters().dump(); }
Matrix Model::x() const { return detail::to_matrix(state_->predictor().runs().x); }
Vector Model::noise_variance() const { return detail::to_vector(state_->given_noise()); }

Matrix Model::y() const {
  Matrix y = detail::to_matrix(state_->predictor().runs().y);
  state_->transform().undo(y.data(), y.rows() * y.cols());
  return y;
}

Vector Model::predict(const View& x, const Query& query) const {
  using namespace detail;
  check_query(*this, x, query);
  Workers workers(query);
  return to_user_scale(*state_, modelled_mean(*state_, x, query.output, workers));
}

Prediction Model::predict_with_std(const View& x, const Query& query) const {
  using namespace detail;
  check_query(*this, x, query);
  Workers workers(query);
  auto [mean, spread] = modelled_moments(*state_, x, query, workers);
  state_->transform().undo(mean.data(), spread.data(), x.rows());
  return {checked_result(std::move(mean)), checked_result(std::move(spread))};
}

double Model::interval_factor(double level, Index output) const {
  using namespace detail;
  check_share("level", level);
  check_output(*this, output);
  const Widening& widening = state_->info().widening;
  const double factor = widening.scope == Widens::intervals ? widening.outputs[output].factor : 1.0;
  return factor * state_->interval_predictor().interval_width(output).factor(level);
}

Interval Model::predict_interval(const View& x, double level, const Query& query) const {
  using namespace detail;
  check_share("level", level);
  check_query(*this, x, query);
  Workers workers(query);
  const Predictor& predictor = state_->predictor();
  auto [lower, upper] = predictor.n_members() > 0 && query.target == Target::response
                            ? percentile_interval(predictor, x, level, workers)
                            : symmetric_interval(*state_, x, level, query, workers);
  return {to_user_scale(*state_, std::move(lower)), to_user_scale(*state_, std::move(upper))};
}

Vector Model::predict_noise(const View& x, const Query& query) const {
  using namespace detail;
  check_query(*this, x, query);
  Workers workers(query);
  Vector noise = to_vector(state_->noise(x, query.output, workers));
  if (const OutputTransform& transform = state_->transform(); !transform.is_identity()) {
    const Vector mean = modelled_mean(*state_, x, query.output, workers);
    for (Index i = 0; i < x.rows(); ++i) {
      noise[i] = std::pow(transform.deviation({mean[i], noise[i]}), 2);
    }
  }
  return checked_result(std::move(noise));
}

HeldOut Model::leave_one_out(const Query& query) const {
  return cross_validate(detail::label_rows(state_->predictor().runs().x), query);
}

HeldOut Model::cross_validate(const std::vector<Index>& fold, const Query& query) const {
  using namespace detail;
  check_response(query);
  check_output(*this, query.output);
  const Indices labels = checked_labels("fold", fold, state_->predictor().runs().x.rows());
  Workers workers(query);
  return on_user_scale(state_->predictor().cross_validate(labels, query.output, workers),
                       state_->transform());
}

Vector Model::extrapolation(const View& x, const Query& query) const {
  using namespace detail;
  check_query(*this, x, query);
  const Runs& runs = state_->predictor().runs();
  const Support support(take_rows(runs.x, runs.observed_rows({query.output})));
  Vector measures(x.rows());
  Workers workers(query);
  const double flops = 4.0 * static_cast<double>(x.rows()) * static_cast<double>(runs.x.size());
  workers.run_blocks(x.rows(), 256, flops, [&](Index first, Index count) {
    const Mat points = to_mat(x.middle_rows(first, count));
    for (Index i = 0; i < count; ++i) measures[first + i] = support.extrapolation(points.row(i));
  });
  return measures;
}

PointPredictor::PointPredictor(const Model& model, Index output)
    : model_(model), output_(output), scratch_(model.state().predictor().scratch_size()) {
  detail::check_output(model, output);
}

double PointPredictor::predict(const double* x) { return evaluate(x, false).mean; }

PointPredictor::Result PointPredictor::predict_with_std(const double* x) {
  return evaluate(x, true);
}

PointPredictor::Result PointPredictor::evaluate(const double* x, bool with_std) {
  using namespace detail;
  const View point(x, 1, model_.n_inputs());
  check_finite("X", point);
  const ModelState& state = model_.state();
  Normal z{0, 0};
  state.predictor().predict_point(point, output_, &z.mean, with_std ? &z.variance : nullptr,
                                  scratch_.data());
  const Result result{state.transform().inverse(z.mean), state.transform().deviation(z)};
  check_result(View(&result.mean, 1, 1));
  check_result(View(&result.std, 1, 1));
  return result;
}

}  // namespace simkrig
