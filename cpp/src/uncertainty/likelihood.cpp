#include "uncertainty/likelihood.hpp"

#include <cmath>

#include "covariance/kernels.hpp"
#include "curves/curve_state.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/decompositions.hpp"
#include "model/queries.hpp"
#include "support/statistics.hpp"
#include "uncertainty/low_rank.hpp"

namespace simkrig::detail {
namespace {

// Measurements of plain outputs; or for curves, experiments times components.
constexpr Index kMostMeasuredTerms = 1000;
constexpr Index kMostDesignValues = 200'000'000;
constexpr Index kDiscrepancyTerms = 60;
// The discrepancy is an offset and two Matérn 5/2 processes with these ranges, in equal parts. Its
// places span 1 in each direction.
constexpr double kLongRange = 0.5;
constexpr double kShortRange = 0.15;

/// One measured number.
struct MeasuredCell {
  Index experiment;
  Index output;
};

std::vector<MeasuredCell> measured_cells(const Measurements& given, Index d, Index k) {
  const Index e = given.known.rows();
  if (given.known.cols() != d || given.observed.rows() != e || given.observed.cols() != k ||
      given.deviation.rows() != e || given.deviation.cols() != k ||
      (!given.discrepancy.empty() && length(given.discrepancy) != k)) {
    fail("the measurements do not belong to this model");
  }
  std::vector<MeasuredCell> cells;
  for (Index i = 0; i < e; ++i) {
    for (Index g = 0; g < k; ++g) {
      if (!std::isnan(given.observed(i, g))) cells.push_back({i, g});
    }
  }
  return cells;
}

/// Each column that varies, on [0, 1]; a row a place.
Mat on_unit_range(Mat places) {
  for (auto&& column : places.colwise()) {
    const double range = column.maxCoeff() - column.minCoeff();
    column =
        range > 0 ? Vec((column.array() - column.minCoeff()) / range) : Vec::Zero(column.size());
  }
  return places;
}

/// Of each experiment. Two levels are as far apart as the ends of a range.
Mat experiment_places(const Model& model, const Matrix& known) {
  const InputKinds& kinds = model.state().fitted().runs().kinds;
  Mat all = to_mat(known);
  for (Index j = 0; j < all.cols(); ++j) {
    if (std::isnan(all(0, j))) all.col(j).setConstant(model.state().fitted().runs().x(0, j));
  }
  check_points(all, model);
  Mat places = on_unit_range(kinds.straightened(all));
  for (const Index j : kinds.categories()) {
    places.col(j).setZero();
    for (const double level : kinds.levels(j)) {
      places.conservativeResize(Eigen::NoChange, places.cols() + 1);
      places.rightCols(1) = (all.col(j).array() == level).cast<double>() / std::sqrt(2.0);
    }
  }
  return places;
}

/// The correlation of the discrepancy at each place with that at one of them.
Vec discrepancy_column(const Mat& places, Index pivot) {
  const auto profile = traits_of(Kernel::matern52).profile.decay;
  const auto matern = [profile](double q) {
    const Decay f = profile(q);
    return f.factor * std::exp(-f.exponent);
  };
  return (places.rowwise() - places.row(pivot)).rowwise().squaredNorm().unaryExpr([&](double q) {
    return (1 + matern(q / kLongRange / kLongRange) + matern(q / kShortRange / kShortRange)) / 3;
  });
}

}  // namespace

/// Whitened by their own errors, the measurements are `target`, with mean A μ and covariance
/// I + A C Aᵀ + τ² D. Here μ and C are the model's law of some terms.
class Likelihood::Parts {
 public:
  struct Law {
    /// A μ, and A C Aᵀ.
    Vec mean;
    Mat covariance;
  };

  Parts(const Model& inputs, const Matrix& known) : inputs_(inputs), known_(to_mat(known)) {}
  Parts(const Parts&) = delete;
  Parts& operator=(const Parts&) = delete;
  virtual ~Parts() = default;

  Values at(const View& unknown, Workers& workers) const {
    if (unknown.cols() != known_.row(0).array().isNaN().count() + 1) {
      fail("the unknown inputs do not match the measurements");
    }
    Values values{Vector(unknown.rows(), -HUGE_VAL), Vector(unknown.rows(), HUGE_VAL)};
    Cholesky factor(target_.size());
    Mat points = known_;
    for (Index s = 0; s < unknown.rows(); ++s) {
      workers.poll();
      for (Index j = 0, next = 0; j < known_.cols(); ++j) {
        if (std::isnan(known_(0, j))) points.col(j).setConstant(unknown(s, next++));
      }
      check_points(points, inputs_);
      Law law = law_at(points, workers);
      if (discrepancy_.size() > 0) {
        law.covariance += std::pow(unknown(s, unknown.cols() - 1), 2) * discrepancy_;
      }
      if (!law.mean.allFinite() || !law.covariance.allFinite()) continue;
      if (!factor_with_identity(law.covariance, factor, workers)) continue;
      const double square = rest_ + factor.whiten(pad_rows(target_ - law.mean)).squaredNorm();
      values.chi_square[s] = square;
      values.log_density[s] = log_constant_ - (square + factor.log_determinant()) / 2;
    }
    return values;
  }

 protected:
  virtual Law law_at(const Mat& points, Workers& workers) const = 0;
  void set_constant(const Vec& deviations) {
    log_constant_ = -(deviations.array() * std::sqrt(2 * kPi)).log().sum();
  }

  Model inputs_;
  Mat known_;
  Vec target_;
  /// Empty if there is none.
  Mat discrepancy_;
  /// The squared length of what no term can explain.
  double rest_ = 0;

 private:
  /// Rounding in a nearly exact model's covariance can outweigh very precise measurements.
  static bool factor_with_identity(const Mat& covariance, Cholesky& factor, Workers& workers) {
    for (const double jitter : {0.0, 1e-9, 1e-5, 1e-2, 1.0}) {
      Panels& matrix = factor.matrix();
      matrix.set_zero();
      for (Index i = 0; i < covariance.rows(); ++i) {
        const Index end = std::min(padded(i + 1), covariance.rows());
        for (Index j = 0; j < end; ++j) matrix(i, j) = covariance(j, i);
        matrix(i, i) += 1 + jitter * covariance.diagonal().maxCoeff();
      }
      if (factor.factor(workers)) return true;
    }
    return false;
  }

  double log_constant_ = 0;
};

namespace {

/// The terms are the measured outputs themselves.
class OutputParts final : public Likelihood::Parts {
 public:
  OutputParts(const Model& model, const Measurements& given)
      : Parts(model, given.known), has_noise_(given.has_noise) {
    const std::vector<MeasuredCell> cells =
        measured_cells(given, model.n_inputs(), model.n_outputs());
    const Index count = length(cells);
    if (count < 1 || count > kMostMeasuredTerms) {
      fail("there are ", count, " measurements; there must be from 1 to ", kMostMeasuredTerms);
    }
    target_.resize(count);
    deviation_.resize(count);
    for (const auto& [i, g] : cells) {
      deviation_[length(outputs_)] = given.deviation(i, g);
      target_[length(outputs_)] = given.observed(i, g) / given.deviation(i, g);
      experiments_.push_back(i);
      outputs_.push_back(g);
    }
    by_output_ = group_by(outputs_);
    set_constant(deviation_);
    const Mat places = take_rows(experiment_places(model, given.known), experiments_);
    for (Index g = 0; g < model.n_outputs(); ++g) {
      widths_.push_back(model.interval_factor(0.9, g) / IntervalWidth{}.factor(0.9));
    }
    if (given.discrepancy.empty()) return;
    discrepancy_.resize(count, count);
    const Vec scale = take_rows(to_vec(given.discrepancy), outputs_).cwiseQuotient(deviation_);
    for (Index j = 0; j < count; ++j) {
      discrepancy_.col(j) = scale[j] * scale.cwiseProduct(discrepancy_column(places, j));
      for (Index i = 0; i < count; ++i) discrepancy_(i, j) *= outputs_[i] == outputs_[j] ? 1 : 0;
    }
  }

 private:
  Law law_at(const Mat& points, Workers& workers) const override {
    const ModelState& state = inputs_.state();
    const Mat x = take_rows(points, experiments_);
    Law law{Vec(x.rows()), state.predictor().covariance(x, outputs_, workers)};
    Vec scale(x.rows());
    for (const Indices& rows : by_output_) {
      const Index g = outputs_[rows.front()];
      const Mat own = take_rows(x, rows);
      const Vector mean = modelled_mean(state, own, g, workers);
      const Vec noise = has_noise_ ? state.noise(own, g, workers) : Vec::Zero(own.rows());
      const OutputTransform& transform = state.transform(g);
      for (Index r = 0; r < own.rows(); ++r) {
        const Index at = rows[r];
        law.mean[at] = transform.inverse(mean[r]) / deviation_[at];
        scale[at] = widths_[g] * transform.slopes(mean[r]).first / deviation_[at];
        law.covariance(at, at) += noise[r] / widths_[g] / widths_[g];
      }
    }
    law.covariance = scale.asDiagonal() * law.covariance * scale.asDiagonal();
    return law;
  }

  bool has_noise_;
  /// For each measurement.
  Indices experiments_;
  Indices outputs_;
  Vec deviation_;
  std::vector<Indices> by_output_;
  /// For each output: how much wider its intervals are than its deviations say.
  Vector widths_;
};

/// The terms are each score in each experiment. However many values were measured, they are
/// projected once on the span of the components and of the discrepancy.
class CurveParts final : public Likelihood::Parts {
 public:
  CurveParts(const CurveKriging& model, const Measurements& given)
      : Parts(model.component(0), given.known), model_(model) {
    const CurveState& state = model.state();
    std::vector<MeasuredCell> cells = measured_cells(given, model.n_inputs(), model.n_values());
    const auto is_unknown = [&](const MeasuredCell& cell) {
      return std::isnan(state.centre[cell.output]);
    };
    cells.erase(std::remove_if(cells.begin(), cells.end(), is_unknown), cells.end());
    const Index e = given.known.rows();
    const Index terms = e * model.n_components();
    const Index count = length(cells);
    if (count < 1) fail("nothing was measured at a value that the model knows");
    if (terms > kMostMeasuredTerms || count * (terms + kDiscrepancyTerms) > kMostDesignValues) {
      fail(e, " experiments with ", count, " values and ", model.n_components(),
           " components are too many; measure at fewer values, or fit fewer components");
    }
    Vec target(count);
    Vec deviation(count);
    Vec size(count);
    Mat design = Mat::Zero(count, terms);
    for (Index at = 0; at < count; ++at) {
      const auto [i, t] = cells[at];
      const double z = state.transform->forward(given.observed(i, t));
      if (std::isinf(z)) {
        fail("observed holds ", given.observed(i, t), ", but the model's transform needs ",
             state.transform->words().domain);
      }
      const double slope = state.transform->slopes(z).first;
      const double whole =
          std::hypot(given.deviation(i, t) / slope, state.factor * std::sqrt(state.residual[t]));
      deviation[at] = whole * slope;
      target[at] = (z - state.centre[t]) / whole;
      size[at] = given.discrepancy.empty() ? 0 : given.discrepancy[t] / deviation[at];
      for (Index c = 0; c < model.n_components(); ++c)
        design(at, c * e + i) = state.basis(t, c) / whole;
    }
    set_constant(deviation);
    const Mat places = cell_places(cells, experiment_places(inputs_, given.known));
    const auto column = [&](Index j) { return discrepancy_column(places, j); };
    const Index rank = given.discrepancy.empty() ? 0 : kDiscrepancyTerms;
    project(target, design,
            size.asDiagonal() * leading_root(Vec::Ones(count), column, rank, 1e-6).root);
  }

 private:
  /// The experiment's place, and then the value's.
  Mat cell_places(const std::vector<MeasuredCell>& cells, const Mat& of_experiments) const {
    const CurveLayout& layout = model_.layout();
    const Indices shape = layout.shape.empty() ? Indices{model_.n_values()} : layout.shape;
    Mat places(length(cells), of_experiments.cols() + length(shape));
    for (Index at = 0; at < places.rows(); ++at) {
      places.row(at).head(of_experiments.cols()) = of_experiments.row(cells[at].experiment);
      Index t = cells[at].output;
      for (Index axis = length(shape) - 1; axis >= 0; t /= shape[axis--]) {
        places(at, of_experiments.cols() + axis) =
            layout.index.empty() ? static_cast<double>(t % shape[axis]) : layout.index[t];
      }
    }
    places.rightCols(length(shape)) = on_unit_range(places.rightCols(length(shape)));
    return places;
  }

  void project(const Vec& target, const Mat& design, const Mat& modes) {
    Mat both = stack_rows(design.transpose(), modes.transpose()).transpose();
    for (auto&& column : both.colwise()) column.normalize();
    Workers serial(Control{1, nullptr});
    const Spectrum spectrum =
        eigendecompose(product_with_transpose(both.transpose(), both.transpose(), serial));
    const Index rank = (spectrum.values.array() > 1e-11 * spectrum.values.maxCoeff()).count();
    if (rank == 0) fail("the measured values are the same in every run, so they tell nothing");
    const Mat turn = spectrum.vectors.rightCols(rank) *
                     spectrum.values.tail(rank).cwiseSqrt().cwiseInverse().asDiagonal();
    const Mat span = thin_qr(both * turn).q;
    target_ = span.transpose() * target;
    rest_ = (target - span * target_).squaredNorm();
    design_ = span.transpose() * design;
    const Mat own = span.transpose() * modes;
    if (modes.cols() > 0) discrepancy_ = own * own.transpose();
  }

  Law law_at(const Mat& points, Workers& workers) const override {
    const CurveState& state = model_.state();
    const Index e = points.rows();
    const CurveState::Scores scores = state.scores_at(points, true, workers);
    const double width = state.reach(0.9) / IntervalWidth{}.factor(0.9);
    const Mat deviations = width * scores.variance.cwiseSqrt();
    Mat spread = design_ * deviations.reshaped().asDiagonal();
    Mat weighted = spread;
    for (Index c = 0; c < scores.mean.cols() && e > 1; ++c) {
      Mat joint = state.scores[c].state().predictor().covariance(points, Indices(e, 0), workers);
      const Vec unit = (joint.diagonal().array() + state.noise[c] + 1e-300).rsqrt();
      joint = unit.asDiagonal() * joint * unit.asDiagonal();
      joint.diagonal().setOnes();
      weighted.middleCols(c * e, e) = spread.middleCols(c * e, e) * joint;
    }
    return {design_ * scores.mean.reshaped(), product_with_transpose(weighted, spread, workers)};
  }

  CurveKriging model_;
  Mat design_;
};

}  // namespace

Likelihood::Likelihood(const Model& model, const Measurements& measurements)
    : parts_(std::make_shared<OutputParts>(model, measurements)) {}

Likelihood::Likelihood(const CurveKriging& model, const Measurements& measurements)
    : parts_(std::make_shared<CurveParts>(model, measurements)) {}

Likelihood::Values Likelihood::at(const View& unknown, const Control& control) const {
  Workers workers(control);
  return parts_->at(unknown, workers);
}

}  // namespace simkrig::detail
