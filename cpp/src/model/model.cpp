// What a model says of itself, and its predictions a point at a time.
#include "simkrig/model.hpp"

#include <cmath>

#include "model/queries.hpp"
#include "support/statistics.hpp"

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

Interval symmetric_interval(const ModelState& state, const View& x, double factor,
                            const Query& query, Workers& workers) {
  // The width's scale is for the response; a new run's noise is added as it is.
  const double scale = state.predictor().interval_width(query.output).scale;
  const auto [mean, variance] = modelled_moments(state, x, query, workers, 1 / (scale * scale));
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
  const IntervalWidth width = state_->predictor().interval_width(output);
  return width.scale * two_sided_quantile(level, width.degrees_of_freedom);
}

Interval Model::predict_interval(const View& x, double level, const Query& query) const {
  using namespace detail;
  const double factor = interval_factor(level, query.output);
  check_query(*this, x, query);
  Workers workers(query);
  const Predictor& predictor = state_->predictor();
  auto [lower, upper] = predictor.n_members() > 0 && query.target == Target::response
                            ? percentile_interval(predictor, x, level, workers)
                            : symmetric_interval(*state_, x, factor, query, workers);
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
  const Index rows = state_->predictor().runs().x.rows();
  if (length(fold) != rows) fail("fold has ", fold.size(), " labels for ", rows, " points");
  Workers workers(query);
  HeldOut held_out = state_->predictor().cross_validate(fold, query.output, workers);
  const OutputTransform& transform = state_->transform();
  for (Index i = 0; i < length(held_out.row); ++i) {
    held_out.std[i] = transform.deviation({held_out.mean[i], held_out.std[i] * held_out.std[i]});
    held_out.mean[i] = transform.inverse(held_out.mean[i]);
    held_out.observed[i] = transform.inverse(held_out.observed[i]);
  }
  check_finite("the held-out prediction", held_out.mean);
  return held_out;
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
