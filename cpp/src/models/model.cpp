// The public queries: check the arguments, ask the predictor, undo the transform.
#include "simkrig/model.hpp"

#include <cmath>

#include "linalg/sampling.hpp"
#include "models/state.hpp"
#include "support/checks.hpp"
#include "support/random.hpp"
#include "support/statistics.hpp"

namespace simkrig {
namespace {

using detail::fail;
using detail::Indices;
using detail::Mat;
using detail::ModelState;
using detail::Vec;
using detail::Workers;

bool is_log(const ModelState& state) { return state.info().transform == Transform::log; }

double log_normal_std(double mean, double variance) {
  return std::exp(mean + variance / 2) * std::sqrt(std::expm1(variance));
}

void check_output(const Model& model, Index output) {
  if (output < 0 || output >= model.n_outputs()) {
    fail("output must lie between 0 and ", model.n_outputs() - 1, ", not ", output);
  }
}

void check_query(const Model& model, const View& x, const Query& query, Index values_a_point = 1) {
  check_output(model, query.output);
  detail::check_result_size(x.rows(), values_a_point);
  detail::check_points(x, model.n_inputs());
}

void check_response(const Query& query) {
  if (query.target != Target::response) fail("this query is about the noise-free response only");
}

template <class Values>
Values finite(Values values) {
  const View view(values);
  for (Index i = 0; i < view.rows(); ++i) {
    for (Index j = 0; j < view.cols(); ++j) {
      if (!std::isfinite(view(i, j))) {
        fail("the result overflows in row ", i, "; that point lies too far from the runs");
      }
    }
  }
  return values;
}

// A lone point is quicker without the padding of a block.
void predict_into(const detail::Predictor& predictor, const View& x, Index output, double* mean,
                  double* variance, Workers& workers) {
  if (x.rows() != 1 || predictor.scratch_size() == 0) {
    return predictor.predict(x, output, mean, variance, workers);
  }
  Vec scratch(predictor.scratch_size());
  predictor.predict_point(x, output, mean, variance, scratch.data());
}

/// Before the transform is undone.
struct Moments {
  Vector mean;
  Vector variance;
};

Moments moments(const ModelState& state, const View& x, const Query& query, Workers& workers,
                double noise_weight = 1) {
  Moments result{Vector(x.rows()), Vector(x.rows())};
  predict_into(state.predictor(), x, query.output, result.mean.data(), result.variance.data(),
               workers);
  if (query.target == Target::new_run) {
    Vec::Map(result.variance.data(), x.rows()) +=
        noise_weight * state.noise(x, query.output, workers);
  }
  return result;
}

/// Of some outputs at every point, before the transform is undone.
struct Joint {
  Vec mean;
  Mat covariance;
};

Joint joint(const Model& model, const View& x, const Indices& wanted, Workers& workers) {
  const Index k = detail::length(wanted);
  const Index size = x.rows() * k;
  detail::check_joint_size(size);
  detail::check_points(x, model.n_inputs());
  const detail::Predictor& predictor = model.state().predictor();
  Mat means(x.rows(), k);
  Mat repeated(size, x.cols());
  Indices outputs(size);
  for (Index g = 0; g < k; ++g) {
    predictor.predict(x, wanted[g], means.col(g).data(), nullptr, workers);
  }
  for (Index cell = 0; cell < size; ++cell) {
    for (Index j = 0; j < x.cols(); ++j) repeated(cell, j) = x(cell / k, j);
    outputs[cell] = wanted[cell % k];
  }
  return {means.transpose().reshaped(), finite(predictor.covariance(repeated, outputs, workers))};
}

Matrix draw(const Model& model, const View& x, const Indices& outputs, Index n_samples,
            std::uint64_t seed, const Control& control) {
  Workers workers(control);
  if (n_samples < 1) fail("n_samples must be at least 1, not ", n_samples);
  const detail::Predictor& predictor = model.state().predictor();
  const Index members = predictor.n_members();
  Mat draws;
  if (members > 0) {
    check_query(model, x, {}, std::max(n_samples, members));
    Indices picked(n_samples);
    for (Index s = 0; s < n_samples; ++s) picked[s] = detail::Random(seed, s).below(members);
    draws = detail::take_block(predictor.members(x, workers), detail::sequence(x.rows()), picked);
  } else {
    const auto [mean, covariance] = joint(model, x, outputs, workers);
    draws = detail::draw_normal(mean, covariance, n_samples, seed, workers);
  }
  if (is_log(model.state())) draws = draws.array().exp();
  return finite(detail::to_matrix(draws));
}

}  // namespace

Mat detail::transformed(const View& y, Transform transform) {
  if (transform == Transform::none) return to_mat(y);
  for (Index i = 0; i < y.rows(); ++i) {
    for (Index g = 0; g < y.cols(); ++g) {
      if (y(i, g) <= 0) fail("y holds ", y(i, g), " in row ", i, "; transform=\"log\" needs y > 0");
    }
  }
  return to_mat(y).unaryExpr([](double value) { return std::log(value); });
}

Model::Model(const Model& model, const std::string& kind) : state_(model.state_) {
  if (model.kind() != kind) fail("this is a ", model.kind(), " model, not a ", kind, " model");
}

std::string Model::kind() const { return state_->info().kind; }
Index Model::n_inputs() const { return state_->predictor().runs().x.cols(); }
Index Model::n_outputs() const { return state_->n_outputs(); }
Transform Model::transform() const { return state_->info().transform; }
const Names& Model::names() const { return state_->info().names; }
const Report& Model::report() const { return state_->info().report; }
std::string Model::settings() const { return state_->info().settings.dump(); }
std::string Model::parameters() const { return state_->parameters().dump(); }
Matrix Model::x() const { return detail::to_matrix(state_->predictor().runs().x); }

Vector Model::noise_variance() const { return detail::to_vector(state_->given_noise()); }

Matrix Model::y() const {
  const Mat& y = state_->predictor().runs().y;
  return detail::to_matrix(is_log(*state_) ? Mat(y.array().exp()) : y);
}

Vector Model::predict(const View& x, const Query& query) const {
  check_query(*this, x, query);
  Workers workers(query);
  Vector mean(x.rows());
  predict_into(state_->predictor(), x, query.output, mean.data(), nullptr, workers);
  if (is_log(*state_)) {
    for (double& value : mean) value = std::exp(value);
  }
  return finite(std::move(mean));
}

Prediction Model::predict_with_std(const View& x, const Query& query) const {
  check_query(*this, x, query);
  Workers workers(query);
  auto [mean, spread] = moments(*state_, x, query, workers);
  for (Index i = 0; i < x.rows(); ++i) {
    spread[i] = is_log(*state_) ? log_normal_std(mean[i], spread[i]) : std::sqrt(spread[i]);
    if (is_log(*state_)) mean[i] = std::exp(mean[i]);
  }
  return {finite(std::move(mean)), finite(std::move(spread))};
}

double Model::interval_factor(double level, Index output) const {
  detail::check_share("level", level);
  check_output(*this, output);
  const detail::Calibration calibration = state_->predictor().calibration(output);
  return calibration.scale * detail::two_sided_quantile(level, calibration.degrees_of_freedom);
}

Interval Model::predict_interval(const View& x, double level, const Query& query) const {
  const double factor = interval_factor(level, query.output);
  check_query(*this, x, query);
  Workers workers(query);
  const detail::Predictor& predictor = state_->predictor();
  Interval interval{Vector(x.rows()), Vector(x.rows())};
  if (predictor.n_members() > 0 && query.target == Target::response) {
    // As many members lie beyond one end as beyond the other.
    predictor.for_each_members(x, workers, [&](Index i, const Vec& values) {
      interval.lower[i] = detail::order_statistic(detail::to_vector(values), (1 - level) / 2);
      interval.upper[i] = -detail::order_statistic(detail::to_vector(-values), (1 - level) / 2);
    });
  } else {
    // The calibration's scale is for the response; a new run's noise is added as it is.
    const double scale = predictor.calibration(query.output).scale;
    const auto [mean, variance] = moments(*state_, x, query, workers, 1 / (scale * scale));
    for (Index i = 0; i < x.rows(); ++i) {
      interval.lower[i] = mean[i] - factor * std::sqrt(variance[i]);
      interval.upper[i] = mean[i] + factor * std::sqrt(variance[i]);
    }
  }
  for (Index i = 0; i < x.rows() && is_log(*state_); ++i) {
    interval.lower[i] = std::exp(interval.lower[i]);
    interval.upper[i] = std::exp(interval.upper[i]);
  }
  return {finite(std::move(interval.lower)), finite(std::move(interval.upper))};
}

Vector Model::predict_noise(const View& x, const Query& query) const {
  check_query(*this, x, query);
  Workers workers(query);
  Vector noise = detail::to_vector(state_->noise(x, query.output, workers));
  if (is_log(*state_)) {
    const Vector median = predict(x, query);
    for (Index i = 0; i < x.rows(); ++i) {
      noise[i] = std::pow(median[i] * log_normal_std(0, noise[i]), 2);
    }
  }
  return finite(std::move(noise));
}

Matrix Model::covariance(const View& x, const Control& control) const {
  Workers workers(control);
  auto [mean, covariance] = joint(*this, x, detail::sequence(n_outputs()), workers);
  if (is_log(*state_)) {
    const Vec expected = (mean + covariance.diagonal() / 2).array().exp();
    covariance = (expected * expected.transpose()).array() * covariance.array().expm1();
  }
  return finite(detail::to_matrix(covariance));
}

Matrix Model::sample(const View& x, Index n_samples, std::uint64_t seed,
                     const Control& control) const {
  return draw(*this, x, detail::sequence(n_outputs()), n_samples, seed, control);
}

Matrix Model::sample_output(const View& x, Index n_samples, std::uint64_t seed,
                            const Query& query) const {
  check_response(query);
  check_output(*this, query.output);
  return draw(*this, x, {query.output}, n_samples, seed, query);
}

Matrix Model::gradient(const View& x, const Query& query) const {
  check_query(*this, x, query, n_inputs());
  Workers workers(query);
  Mat gradients = state_->predictor().gradient(x, query.output, workers);
  if (is_log(*state_)) gradients = detail::to_vec(predict(x, query)).asDiagonal() * gradients;
  return finite(detail::to_matrix(gradients));
}

Matrix Model::variance_gradient(const View& x, const Query& query) const {
  check_response(query);
  check_query(*this, x, query, n_inputs());
  Workers workers(query);
  Mat gradients = state_->predictor().variance_gradient(x, query.output, workers);
  if (is_log(*state_)) {
    const auto [mean, variance] = moments(*state_, x, query, workers);
    const Mat slopes = state_->predictor().gradient(x, query.output, workers);
    for (Index i = 0; i < x.rows(); ++i) {  // of e^(2μ + v) (e^v − 1)
      const double excess = std::expm1(variance[i]);
      gradients.row(i) = std::exp(2 * mean[i] + variance[i]) *
                         (2 * excess * slopes.row(i) + (2 * excess + 1) * gradients.row(i));
    }
  }
  return finite(detail::to_matrix(gradients));
}

Matrix Model::hessian(const View& x, const Query& query) const {
  check_query(*this, x, query, n_inputs() * n_inputs());
  Workers workers(query);
  Mat hessians = state_->predictor().hessian(x, query.output, workers);
  if (is_log(*state_)) {
    const Vector median = predict(x, query);
    const Mat slopes = state_->predictor().gradient(x, query.output, workers);
    for (Index i = 0; i < x.rows(); ++i) {
      const Mat outer = slopes.row(i).transpose() * slopes.row(i);
      hessians.row(i) = median[i] * (hessians.row(i) + outer.reshaped().transpose());
    }
  }
  return finite(detail::to_matrix(hessians));
}

Matrix Model::weights(const View& x, const Query& query) const {
  check_query(*this, x, query, state_->predictor().runs().y.size());
  Workers workers(query);
  return finite(detail::to_matrix(state_->predictor().weights(x, query.output, workers)));
}

Robustness Model::robustness(const View& x, Errors errors, const Query& query) const {
  check_query(*this, x, query);
  Workers workers(query);
  const Mat& y = state_->predictor().runs().y;
  Vec size = Vec::Ones(y.size());
  // A share of y is added to its logarithm.
  if (errors == Errors::multiplicative && !is_log(*state_)) {
    size = Mat(y.array().isNaN().select(0.0, y)).transpose().reshaped();
  }
  Robustness result;
  const Index chunk = std::max<Index>(64, 4'000'000 / y.size());
  for (Index first = 0; first < x.rows(); first += chunk) {
    const View part = x.middle_rows(first, std::min(chunk, x.rows() - first));
    const Mat weights =
        state_->predictor().weights(part, query.output, workers) * size.asDiagonal();
    const Vec squares = weights.rowwise().squaredNorm();
    const Vec largest = weights.cwiseAbs().rowwise().maxCoeff();
    const Vec total = weights.cwiseAbs().rowwise().sum();
    for (Index i = 0; i < part.rows(); ++i) {
      result.rc.push_back(std::sqrt(squares[i]));
      result.barred_rc.push_back(largest[i] > 0 ? squares[i] / largest[i] : 0.0);
      result.worst_case.push_back(total[i]);
    }
  }
  result.rc = finite(std::move(result.rc));
  return result;
}

HeldOut Model::leave_one_out(const Query& query) const {
  return cross_validate(detail::label_rows(state_->predictor().runs().x), query);
}

HeldOut Model::cross_validate(const std::vector<Index>& fold, const Query& query) const {
  check_response(query);
  check_output(*this, query.output);
  const Index rows = state_->predictor().runs().x.rows();
  if (detail::length(fold) != rows) fail("fold has ", fold.size(), " labels for ", rows, " points");
  Workers workers(query);
  HeldOut held_out = state_->predictor().cross_validate(fold, query.output, workers);
  for (std::size_t i = 0; i < held_out.row.size() && is_log(*state_); ++i) {
    held_out.std[i] = log_normal_std(held_out.mean[i], held_out.std[i] * held_out.std[i]);
    held_out.mean[i] = std::exp(held_out.mean[i]);
    held_out.observed[i] = std::exp(held_out.observed[i]);
  }
  detail::check_finite("the held-out prediction", held_out.mean);
  return held_out;
}

PointPredictor::PointPredictor(const Model& model, Index output)
    : model_(model), output_(output), scratch_(model.state().predictor().scratch_size()) {
  check_output(model, output);
}

double PointPredictor::predict(const double* x) { return evaluate(x, false).mean; }

PointPredictor::Result PointPredictor::predict_with_std(const double* x) {
  return evaluate(x, true);
}

PointPredictor::Result PointPredictor::evaluate(const double* x, bool with_std) {
  const View point(x, 1, model_.n_inputs());
  detail::check_finite("X", point);
  double mean = 0;
  double variance = 0;
  model_.state().predictor().predict_point(point, output_, &mean, with_std ? &variance : nullptr,
                                           scratch_.data());
  const Result result = is_log(model_.state())
                            ? Result{std::exp(mean), log_normal_std(mean, variance)}
                            : Result{mean, std::sqrt(variance)};
  finite(View(&result.mean, 1, 1));
  finite(View(&result.std, 1, 1));
  return result;
}

}  // namespace simkrig
