// What a `CurveKriging` says of itself, and its predictions.
#include <cmath>

#include "curves/components.hpp"
#include "curves/curve_api.hpp"
#include "curves/curve_state.hpp"
#include "linalg/panels.hpp"
#include "model/queries.hpp"

namespace simkrig {
namespace detail {
namespace {

constexpr Index kCurveRows = 4096;

/// Fills two m × k results, or only the first, with what `convert` makes of each value's law.
template <class Convert>
std::pair<Matrix, Matrix> curves_at(const CurveState& state, const View& x, bool with_variance,
                                    const Control& control, const Convert& convert) {
  const Index k = state.centre.size();
  check_result_size(x.rows(), k);
  Workers workers(control);
  const CurveState::Scores scores = state.scores_at(x, with_variance, workers);
  std::pair results{Matrix(x.rows(), k), with_variance ? Matrix(x.rows(), k) : Matrix()};
  for (Index top = 0; top < x.rows(); top += kCurveRows) {
    const Index rows = std::min(kCurveRows, x.rows() - top);
    for_each_columns(std::max(rows, state.basis.cols()), k, workers, [&](Index first, Index count) {
      const auto basis = state.basis.middleRows(first, count);
      const Mat mean = product_with_transpose(basis, scores.mean.middleRows(top, rows), workers);
      const Mat variance =
          with_variance ? product_with_transpose(Mat(basis.cwiseAbs2()),
                                                 scores.variance.middleRows(top, rows), workers)
                        : Mat::Zero(count, rows);
      for (Index i = 0; i < rows; ++i) {
        for (Index t = first; t < first + count; ++t) {
          const double rest = state.factor * state.factor * state.residual[t];
          const bool is_known = !std::isnan(state.centre[t]);
          const auto [one, other] = is_known ? convert(Normal{state.centre[t] + mean(t - first, i),
                                                              variance(t - first, i) + rest})
                                             : std::pair<double, double>(NAN, NAN);
          if (is_known && !std::isfinite(one + other)) {
            fail("the result overflows in row ", top + i,
                 "; that point lies too far from the runs");
          }
          results.first(top + i, t) = one;
          if (with_variance) results.second(top + i, t) = other;
        }
      }
    });
  }
  return results;
}

/// The variance of a run's second derivative at an inner value, its mean's square included.
double squared_curvature(const CurveState& state, const Vector& index, const Vec& spread, Index t) {
  const auto curvature = [&](const auto& values) {
    return 2 *
           ((values[t + 1] - values[t]) / (index[t + 1] - index[t]) -
            (values[t] - values[t - 1]) / (index[t] - index[t - 1])) /
           (index[t + 1] - index[t - 1]);
  };
  double total = std::pow(curvature(state.centre), 2);
  for (Index c = 0; c < spread.size(); ++c) {
    total += spread[c] * std::pow(curvature(state.basis.col(c)), 2);
  }
  return std::isnan(total) ? 0 : total;
}

}  // namespace

CurveState::Scores CurveState::scores_at(const View& x, bool with_variance,
                                         Workers& workers) const {
  check_points(x, scores.front());
  Scores found{Mat(x.rows(), length(scores)), Mat(with_variance ? x.rows() : 0, length(scores))};
  for (Index c = 0; c < length(scores); ++c) {
    const ModelState& own = scores[c].state();
    double* mean = found.mean.col(c).data();
    own.predictor().predict(x, 0, mean, with_variance ? found.variance.col(c).data() : nullptr,
                            workers);
    if (!with_variance) {
      own.transform(0).undo(mean, x.rows());
      continue;
    }
    own.transform(0).undo(mean, found.variance.col(c).data(), x.rows());
    found.variance.col(c) = factor * factor * (found.variance.col(c).array().square() + noise[c]);
  }
  return found;
}

TransformPtr transform_of(const CurveKriging& model) { return model.state().transform; }

Vector unexplained_variance(const CurveKriging& model) {
  const CurveState& state = model.state();
  return to_vector(state.factor * state.factor *
                   (state.residual + state.basis.cwiseAbs2() * state.noise));
}

}  // namespace detail

Index CurveKriging::n_inputs() const { return component(0).n_inputs(); }
Index CurveKriging::n_values() const { return state_->centre.size(); }
Index CurveKriging::n_components() const { return detail::length(state_->scores); }
const CurveLayout& CurveKriging::layout() const { return state_->layout; }
const Names& CurveKriging::names() const { return state_->names; }
const Report& CurveKriging::report() const { return state_->report; }
const CurveValidation& CurveKriging::validation() const { return state_->validation; }
std::string CurveKriging::settings() const { return state_->settings.dump(); }
Vector CurveKriging::centre() const { return detail::to_vector(state_->centre); }
Matrix CurveKriging::components() const { return Matrix(View(state_->basis.transpose())); }

const Model& CurveKriging::component(Index number) const {
  if (number < 0 || number >= n_components()) {
    detail::fail("the component must lie between 0 and ", n_components() - 1, ", not ", number);
  }
  return state_->scores[number];
}

Matrix CurveKriging::predict(const View& x, const Control& control) const {
  const detail::OutputTransform& transform = *state_->transform;
  return detail::curves_at(
             *state_, x, false, control,
             [&](detail::Normal z) { return std::pair(transform.inverse(z.mean), 0.0); })
      .first;
}

CurvePrediction CurveKriging::predict_with_std(const View& x, const Control& control) const {
  const detail::OutputTransform& transform = *state_->transform;
  auto [mean, spread] = detail::curves_at(*state_, x, true, control, [&](detail::Normal z) {
    return std::pair(transform.inverse(z.mean), transform.deviation(z));
  });
  return {std::move(mean), std::move(spread)};
}

Band CurveKriging::predict_interval(const View& x, double level, const Control& control) const {
  const detail::OutputTransform& transform = *state_->transform;
  const double reach = state_->reach(level);
  auto [lower, upper] = detail::curves_at(*state_, x, true, control, [&](detail::Normal z) {
    const double half = reach * std::sqrt(z.variance);
    return std::pair(transform.inverse(z.mean - half), transform.inverse(z.mean + half));
  });
  return {std::move(lower), std::move(upper)};
}

CurveKriging CurveKriging::at(const Vector& index) const {
  using namespace detail;
  const CurveState& old = *state_;
  const Index k = n_values();
  const Index count = length(index);
  if (old.layout.shape.size() > 1) fail("a field of several axes has no index to interpolate");
  if (count < 1 || count > std::max(k, 10'000'000 / n_components())) {
    fail("index has ", count, " entries, which is none or too many");
  }
  Vector known = old.layout.index;
  for (Index t = length(known); t < k; ++t) known.push_back(static_cast<double>(t));
  CurveState state{old.settings,  old.names,  {{count}, index, old.layout.index_name},
                   old.transform, Vec(count), Mat(count, n_components()),
                   Vec(count),    old.scores, old.noise,
                   old.factor,    old.report, old.validation};
  check_layout(state.layout, count);
  state.validation.by_value.resize(count);
  Vec spread(n_components());
  for (Index c = 0; c < spread.size(); ++c) spread[c] = to_mat(component(c).y()).cwiseAbs2().mean();
  const double slack = 1e-9 * (known.back() - known.front());
  for (Index t = 0; t < count; ++t) {
    if (index[t] < known.front() - slack || index[t] > known.back() + slack) {
      fail("index holds ", index[t], ", but the model's runs from ", known.front(), " to ",
           known.back());
    }
    const double place = std::clamp(index[t], known.front(), known.back());
    const Index high = std::lower_bound(known.begin(), known.end(), place) - known.begin();
    const Index low = known[high] == place ? high : high - 1;
    const double share = low == high ? 0 : (place - known[low]) / (known[high] - known[low]);
    const auto between = [&](const auto& values) {
      return values[low] + share * (values[high] - values[low]);
    };
    state.centre[t] = between(old.centre);
    for (Index c = 0; c < spread.size(); ++c) state.basis(t, c) = between(old.basis.col(c));
    state.residual[t] = between(old.residual);
    state.validation.by_value[t] = between(old.validation.by_value);
    if (k < 3) continue;
    const double reach = (place - known[low]) * (known[high] - place) / 2;
    const auto bent = [&](Index at) {
      return squared_curvature(old, known, spread, std::clamp<Index>(at, 1, k - 2));
    };
    state.residual[t] += std::pow(reach / old.factor, 2) * std::max(bent(low), bent(high));
  }
  return CurveKriging(std::make_shared<const CurveState>(std::move(state)));
}

}  // namespace simkrig
