#include "analysis/bootstrap.hpp"

#include <algorithm>
#include <cmath>

#include "fitting/refit.hpp"
#include "linalg/decompositions.hpp"
#include "model/queries.hpp"
#include "support/checks.hpp"
#include "support/random.hpp"

namespace simkrig::detail {
namespace {

/// R with RᵀR the covariance between the columns of the scaled observations, as a multiple of C.
Mat root_between_columns(const ConditionedProcess& truth) {
  const Problem& problem = truth.problem();
  if (problem.data().y.cols() == 1) {
    return Mat::Constant(1, 1, std::sqrt(truth.hyperparameters().variance));
  }
  const Mat covariance = truth.output_covariance();  // a stationary kernel is 1 at distance 0
  return symmetric_power(
      Mat::NullaryExpr(
          covariance.rows(), covariance.cols(),
          [&](Index g, Index h) { return covariance(g, h) / problem.scale(g) / problem.scale(h); }),
      0.5);
}

/// The refits of one of a model's parts.
class PartRefits {
 public:
  explicit PartRefits(ModelPart part)
      : part_(std::move(part)),
        plan_(part_.plan().from(truth().hyperparameters().pack())),
        root_(root_between_columns(truth())) {}

  const Problem& problem() const { return truth().problem(); }

  /// Observations less trend terms and estimated parameters, for each column.
  Index freedom() const {
    const Dataset& data = problem().data();
    const Index estimated =
        length(plan_.free_parameters()) + plan_.learnt_before + (plan_.profiled ? 1 : 0);
    return data.size() - data.basis.cols() - estimated;
  }

  /// Fills its own outputs' columns of `shift` and `variance`, which have a row a point.
  void draw(const View& x, Random& random, Mat& shift, Mat& variance, Workers& workers) const {
    const System& system = *truth().whole_system();
    const Index size = problem().data().size();
    // No error depends on the trend's coefficients, so the draw leaves them at zero.
    const Mat normals = pad_rows(random.normals(size, root_.rows()));
    const Mat y = system.cholesky.colour(normals).topRows(size) * root_;
    const auto drawn = std::make_shared<const Problem>(problem().with_observations(y));
    const auto refit = condition(drawn, plan_, reestimate(drawn->data(), plan_, workers), workers);
    const bool is_unchanged = plan_.free_parameters().empty();
    const System::Solution solution = is_unchanged ? System::Solution{} : system.solve(y);
    const MeanSurface ideal = is_unchanged
                                  ? refit->surface()
                                  : MeanSurface{drawn, truth().hyperparameters().covariance,
                                                solution.alpha, solution.beta};
    Vec mean(x.rows());
    for (Index g = 0; g < length(part_.outputs); ++g) {
      const Index output = part_.outputs[g];
      if (output == ModelPart::kHidden) continue;
      if (part_.reweighted) {
        predict_by_weights(*part_.reweighted(refit, workers), y, x, mean,
                           variance.col(output).data(), workers);
      } else {
        refit->predict(x, g, mean.data(), variance.col(output).data(), workers);
      }
      ideal.predict(x, g, shift.col(output).data(), workers);
      shift.col(output) -= mean;
    }
  }

 private:
  const ConditionedProcess& truth() const { return *part_.process; }

  /// Such a predictor keeps the table's own values, on which its penalties may depend. So its
  /// weights are applied to the drawn observations `y` here.
  void predict_by_weights(const Predictor& predictor, const Mat& y, const View& x, Vec& mean,
                          double* variance, Workers& workers) const {
    predictor.predict(x, 0, mean.data(), variance, workers);
    const Vec by_row = Vec::NullaryExpr(problem().runs().x.rows(), [&](Index row) {
      return problem().scale(0) * y(problem().observation(row, 0), 0);
    });
    const Index chunk = 1 + 4'000'000 / by_row.size();
    for (Index first = 0; first < x.rows(); first += chunk) {
      const View some = x.middle_rows(first, std::min(chunk, x.rows() - first));
      mean.segment(first, some.rows()) =
          (predictor.weights(some, 0, workers) * by_row).array() + problem().shift(0);
    }
  }

  ModelPart part_;
  SearchPlan plan_;
  Mat root_;
};

std::vector<PartRefits> refittable_parts(const Model& model) {
  std::vector<PartRefits> all;
  for (ModelPart& part : parts_of(model, "the bootstrap")) {
    if (part.process->whole_system() == nullptr) {
      fail("the Vecchia approximation cannot be bootstrapped; fit with approximation=\"exact\"");
    }
    all.emplace_back(std::move(part));
  }
  return all;
}

Prediction textbook_prediction(const Model& model, const View& x, Workers& workers) {
  const Index k = model.n_outputs();
  Mat mean(x.rows(), k);
  Mat variance(x.rows(), k);
  for (Index g = 0; g < k; ++g) {
    model.state().fitted().predict(x, g, mean.col(g).data(), variance.col(g).data(), workers);
  }
  return {to_vector(mean.transpose().reshaped()),
          to_vector(variance.cwiseSqrt().transpose().reshaped())};
}

}  // namespace

Refits bootstrap_refits(const Model& model, const View& x, std::uint64_t seed, Index first,
                        Index count, const Control& control) {
  const std::vector<PartRefits> parts = refittable_parts(model);
  check_sample_range(first, count);
  check_points(x, model);
  const Index k = model.n_outputs();
  const Index cells = x.rows() * k;
  check_result_size(cells, count);
  Workers workers(control);

  Refits refits{Matrix(cells, count, std::nan("")),
                Matrix(cells, count, std::nan("")),
                {},
                textbook_prediction(model, x, workers)};
  Index freedom = parts.front().freedom();
  for (const PartRefits& part : parts) freedom = std::min(freedom, part.freedom());
  refits.degrees_of_freedom = static_cast<double>(std::max<Index>(freedom, 1));

  const auto sample = [&](Index s, Workers& serial) {
    Random random(seed, first + s);
    Mat shift(x.rows(), k);
    Mat variance(x.rows(), k);
    for (const PartRefits& part : parts) part.draw(x, random, shift, variance, serial);
    if (!(shift + variance).allFinite()) fail("the refit's predictions overflow");
    for (Index cell = 0; cell < cells; ++cell) {
      refits.shift(cell, s) = shift(cell / k, cell % k);
      refits.std(cell, s) = std::sqrt(variance(cell / k, cell % k));
    }
  };
  refits.failures = for_each_sample(parts.front().problem(), count, workers, sample);
  return refits;
}

}  // namespace simkrig::detail
