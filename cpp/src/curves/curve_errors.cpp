#include "curves/curve_errors.hpp"

#include <cmath>

#include "linalg/panels.hpp"
#include "process/folds.hpp"
#include "support/random.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

constexpr Index kBasisFolds = 10;
constexpr Index kSampledErrors = 400'000;
constexpr double kBandLevel = 0.9;
// A value's error is a sum over the components, so its tails are lighter than those that the
// scores' deviations allow for. Chosen on the tuning problems of bench/curve_problems.py.
constexpr double kOfScores = 0.88;
constexpr double kLeastBandFactor = 0.5;
constexpr double kMostBandFactor = 2;

/// The held-out errors of whole curves, as combinations of the centred curves.
class CurveJudge {
 public:
  CurveJudge(CurveState& state, const CurveTable& table, const Components& found,
             const std::vector<ScoreModel>& models, Workers& workers)
      : state_(state),
        table_(table),
        found_(found),
        models_(models),
        workers_(workers),
        n_(table.values().rows()),
        k_(table.values().cols()),
        errors_(n_, length(models)),
        variances_(n_, length(models)),
        weights_(found.weights(found.size())) {
    for (Index c = 0; c < length(models); ++c) {
      const HeldOut& held_out = models[c].validation.held_out;
      errors_.col(c) = errors_in(held_out);
      variances_.col(c) = to_vec(held_out.std).array().square() + models[c].noise;
    }
    Indices fold = label_rows(models.front().model.x());
    const Indices places = rising_order(Random(0).uniforms(n_));
    for (Index& label : fold) label = places[label] % kBasisFolds;
    kept_ = found.scores - found.held_out_rest(length(models), fold);
  }

  void run() {
    const Index stride = std::max<Index>(1, n_ * k_ / kSampledErrors);
    CurveValidation& result = state_.validation;
    state_.residual.resize(k_);
    result.by_value.resize(k_);
    Vec of_runs = Vec::Zero(n_);
    Vec counts = Vec::Zero(n_);
    double spread = 0;
    Vector sizes;
    for_each_columns(n_, k_, workers_, [&](Index first, Index count) {
      const Block block = block_at(first, count);
      for (Index c = 0; c < count; ++c) {
        const Index t = first + c;
        state_.residual[t] = residual_of(block, c, table_.counts()[t]);
        const auto [errors, variance] = in_user_units(block, c, found_.centre[t]);
        of_runs += errors.cwiseAbs2();
        counts += block.is_seen.col(c);
        spread += variance;
        result.by_value[t] = errors.norm() / std::sqrt(block.is_seen.col(c).sum());
        for (Index i = t % stride; i < n_; i += stride) {
          const double deviation = std::sqrt(block.variance(i, c) + state_.residual[t]);
          if (block.is_seen(i, c) > 0 && deviation > 0) {
            sizes.push_back(std::abs(block.error(i, c)) / deviation);
          }
        }
      }
    });
    const double square = of_runs.sum() / counts.sum();
    const double inflation = std::sqrt(hidden_share());
    for (double& error : result.by_value) error *= inflation;
    result.by_run = to_vector(of_runs.cwiseQuotient(counts).cwiseSqrt());
    result.rmse = inflation * std::sqrt(square);
    result.q2 = spread > 0 ? 1 - result.rmse * result.rmse * counts.sum() / spread : NAN;
    match_bands(sizes);
  }

 private:
  /// n × count each.
  struct Block {
    Mat centred;
    Mat is_seen;
    /// What the basis leaves; and that with the scores' errors, whose variance is the last.
    Mat rest{};
    Mat error{};
    Mat variance{};
  };

  Block block_at(Index first, Index count) const {
    Block block{centred_columns(table_.values(), found_.centre, first, count),
                Mat::Ones(n_, count)};
    for (Index i = 0; i < n_; ++i) {
      const Indices& gaps = table_.gaps()[i];
      for (auto at = std::lower_bound(gaps.begin(), gaps.end(), first);
           at != gaps.end() && *at < first + count; ++at) {
        block.is_seen(i, *at - first) = 0;
      }
    }
    for (Index c = 0; c < count; ++c) {
      if (table_.counts()[first + c] == 0) block.is_seen.col(c).setZero();
    }
    block.rest = block.centred;
    if (found_.size() > 0) {
      const Mat all =
          product_with_transpose(block.centred.transpose(), weights_.transpose(), workers_);
      block.rest -= product_with_transpose(kept_, all, workers_);
    }
    const Mat basis = state_.basis.middleRows(first, count);
    block.error = block.rest + product_with_transpose(errors_, basis, workers_);
    block.variance = product_with_transpose(variances_, Mat(basis.cwiseAbs2()), workers_);
    return block;
  }

  // Where few runs have a value, the components were fitted to those alone, and leave too little.
  double residual_of(const Block& block, Index c, Index runs) const {
    if (runs == 0) return 0;
    const auto seen = static_cast<double>(runs);
    const double square = block.rest.col(c).cwiseAbs2().dot(block.is_seen.col(c)) / seen;
    if (runs == n_) return square;
    const auto terms = static_cast<double>(length(models_) + 1);
    const double typical = found_.total_variance / static_cast<double>(k_);
    const double own = block.centred.col(c).cwiseAbs2().dot(block.is_seen.col(c)) / seen;
    const double unknown = std::max(own, runs < 2 * length(models_) ? typical : 0) * (1 + 2 / seen);
    if (seen <= terms) return std::max(square, unknown);
    const double free = (1 - terms / seen) / (1 - terms / static_cast<double>(n_));
    return std::max(square, std::min(square / free / free, unknown));
  }

  /// A value's errors, which are 0 in its gaps, and the sum of its squares about their mean.
  std::pair<Vec, double> in_user_units(const Block& block, Index c, double centre) const {
    const auto is_seen = block.is_seen.col(c);
    Vec observed = block.centred.col(c);
    Vec errors = block.error.col(c);
    if (!state_.transform->is_identity()) {
      Vec predicted = (observed - errors).array() + centre;
      observed.array() += centre;
      state_.transform->undo(observed.data(), n_);
      state_.transform->undo(predicted.data(), n_);
      errors = observed - predicted;
    }
    observed.array() -= observed[0];
    observed.array() -= observed.dot(is_seen) / std::max(is_seen.sum(), 1.0);
    return {(is_seen.array() > 0).select(errors, 0.0), observed.cwiseAbs2().dot(is_seen)};
  }

  /// By how much the scores' expected errors exceed their held-out ones, as on a grid.
  double hidden_share() {
    const double cut_off = state_.residual.sum();
    const double seen = errors_.squaredNorm() / static_cast<double>(n_) + cut_off;
    double expected = cut_off;
    for (const ScoreModel& own : models_) expected += own.error;
    state_.validation.cut_off = expected > 0 ? cut_off / expected : 0;
    return seen > 0 ? expected / seen : 1;
  }

  // The scores' deviations already allow for all that held-out runs flatter. But their errors are
  // not independent, so the bands are scaled until the values fare as the scores do.
  void match_bands(const Vector& sizes) {
    state_.validation.coverage = 1;
    if (sizes.empty()) return;
    double of_scores = 0;
    for (Index c = 0; c < errors_.cols(); ++c) {
      const Vec own = errors_.col(c).array().abs() / (variances_.col(c).array() + 1e-300).sqrt();
      of_scores +=
          variances_.col(c).mean() * std::pow(order_statistic(to_vector(own), kBandLevel), 2);
    }
    const double reach = state_.reach(kBandLevel);
    const double cut_off = state_.residual.sum();
    const double wanted = std::sqrt((of_scores + reach * reach * cut_off) /
                                    (variances_.colwise().mean().sum() + cut_off));
    const double ratio = kOfScores * order_statistic(sizes, kBandLevel) / std::min(wanted, reach);
    state_.factor = std::isfinite(ratio) ? std::clamp(ratio, kLeastBandFactor, kMostBandFactor) : 1;
    state_.validation.coverage =
        (to_vec(sizes).array() <= state_.factor * reach).cast<double>().mean();
  }

  CurveState& state_;
  const CurveTable& table_;
  const Components& found_;
  const std::vector<ScoreModel>& models_;
  Workers& workers_;
  Index n_;
  Index k_;
  /// Of the scores: n × r.
  Mat errors_;
  Mat variances_;
  /// n × all the components: `Components::weights`, and each run as the others' basis has it.
  Mat weights_;
  Mat kept_;
};

}  // namespace

void appraise_curves(CurveState& state, const CurveTable& table, const Components& found,
                     const std::vector<ScoreModel>& models, Workers& workers) {
  const Validation& first = models.front().validation;
  state.validation.scheme = first.scheme;
  state.validation.reason = first.reason;
  state.validation.caveat = first.caveat;
  CurveJudge(state, table, found, models, workers).run();
}

}  // namespace simkrig::detail
