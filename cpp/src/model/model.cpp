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
Interval percentile_interval(const ModelState& state, const View& x, double level,
                             Workers& workers) {
  const OutputTransform& transform = state.transform(0);
  Interval interval{Vector(x.rows()), Vector(x.rows())};
  state.predictor().for_each_members(x, workers, [&](Index i, const Vec& values) {
    interval.lower[i] = transform.inverse(order_statistic(to_vector(values), (1 - level) / 2));
    interval.upper[i] = transform.inverse(-order_statistic(to_vector(-values), (1 - level) / 2));
  });
  return interval;
}

/// Symmetric on the modelled scale.
Interval normal_interval(const ModelState& state, const View& x, double level, const Query& query,
                         Workers& workers) {
  const Predictor& predictor = state.interval_predictor();
  const IntervalWidth width = predictor.interval_width(query.output);
  auto [mean, variance] = moments_from(predictor, x, query.output, workers);
  const bool is_of_run = query.target == Target::new_run;
  if (is_of_run) {
    // The width's scale is for the response; a new run's noise is added as it is.
    Vec::Map(variance.data(), x.rows()) +=
        state.noise(x, query.output, workers) / (width.scale * width.scale);
  }
  const OutputTransform& transform = state.transform(query.output);
  const double factor = width.factor(level);
  Interval interval{Vector(x.rows()), Vector(x.rows())};
  for (Index i = 0; i < x.rows(); ++i) {
    const double reach = factor * std::sqrt(variance[i]);
    const OutputTransform::Ends ends =
        is_of_run ? transform.run_interval(mean[i], reach, level)
                  : OutputTransform::Ends{transform.inverse(mean[i] - reach),
                                          transform.inverse(mean[i] + reach)};
    interval.lower[i] = ends.lower;
    interval.upper[i] = ends.upper;
  }
  return interval;
}

void check_input(const Model& model, Index input) {
  if (input < 0 || input >= model.n_inputs()) {
    fail("input must lie between 0 and ", model.n_inputs() - 1, ", not ", input);
  }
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
Transform Model::transform() const { return transform_of(0); }
const Names& Model::names() const { return state_->info().names; }
const Report& Model::report() const { return state_->info().report; }
std::string Model::settings() const { return state_->info().settings.dump(); }
std::string Model::parameters() const { return state_->parameters().dump(); }
Matrix Model::x() const { return detail::to_matrix(state_->predictor().runs().x); }
Vector Model::noise_variance() const { return detail::to_vector(state_->given_noise()); }

Matrix Model::y() const { return detail::to_matrix(state_->given_y()); }

Transform Model::transform_of(Index output) const {
  detail::check_output(*this, output);
  return state_->transform(output).setting();
}

Vector Model::levels(Index input) const {
  detail::check_input(*this, input);
  return state_->fitted().runs().kinds.levels(input);
}

double Model::level(Index input, const std::string& name) const {
  using namespace detail;
  const Vector values = levels(input);
  for (Index l = 0; !names().levels.empty() && l < length(names().levels[input]); ++l) {
    if (names().levels[input][l] == name) return values[l];
  }
  fail(unknown_level(names(), input, concat("'", name, "'"), values));
}

Vector Model::predict(const View& x, const Query& query) const {
  using namespace detail;
  check_query(*this, x, query);
  Workers workers(query);
  Vector mean = modelled_mean(*state_, x, query.output, workers);
  state_->transform(query.output).undo(mean.data(), x.rows());
  return checked_result(std::move(mean));
}

Prediction Model::predict_with_std(const View& x, const Query& query) const {
  using namespace detail;
  check_query(*this, x, query);
  Workers workers(query);
  auto [mean, spread] = modelled_moments(*state_, x, query, workers);
  const OutputTransform& transform = state_->transform(query.output);
  if (query.target == Target::new_run) {
    for (Index i = 0; i < x.rows(); ++i) spread[i] = transform.run_deviation({mean[i], spread[i]});
    transform.undo(mean.data(), x.rows());
  } else {
    transform.undo(mean.data(), spread.data(), x.rows());
  }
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
                            ? percentile_interval(*state_, x, level, workers)
                            : normal_interval(*state_, x, level, query, workers);
  return {checked_result(std::move(lower)), checked_result(std::move(upper))};
}

Vector Model::predict_noise(const View& x, const Query& query) const {
  using namespace detail;
  check_query(*this, x, query);
  Workers workers(query);
  Vector noise = to_vector(state_->noise(x, query.output, workers));
  if (const OutputTransform& transform = state_->transform(query.output);
      !transform.is_identity()) {
    const Vector mean = modelled_mean(*state_, x, query.output, workers);
    for (Index i = 0; i < x.rows(); ++i) {
      noise[i] = std::pow(transform.run_deviation({mean[i], noise[i]}), 2);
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
  return on_user_scale(state_->predictor().cross_validate(labels, query.output, workers), *state_,
                       query.output);
}

Vector Model::extrapolation(const View& x, const Query& query) const {
  using namespace detail;
  check_query(*this, x, query);
  const Runs& runs = state_->predictor().runs();
  const Support support = Support::of(runs, query.output);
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
  model.state().transform(output).expansion({0, 1});  // builds the quadrature rule, once
}

double PointPredictor::predict(const double* x) { return evaluate(x, false).mean; }

PointPredictor::Result PointPredictor::predict_with_std(const double* x) {
  return evaluate(x, true);
}

PointPredictor::Result PointPredictor::evaluate(const double* x, bool with_std) {
  using namespace detail;
  const View point(x, 1, model_.n_inputs());
  check_points(point, model_);
  const ModelState& state = model_.state();
  const OutputTransform& transform = state.transform(output_);
  Normal z{0, 0};
  state.predictor().predict_point(point, output_, &z.mean, with_std ? &z.variance : nullptr,
                                  scratch_.data());
  const Result result{transform.inverse(z.mean), with_std ? transform.deviation(z) : 0};
  check_result(View(&result.mean, 1, 1));
  check_result(View(&result.std, 1, 1));
  return result;
}

}  // namespace simkrig
