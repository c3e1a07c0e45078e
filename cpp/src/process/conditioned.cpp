#include "process/conditioned.hpp"

#include <algorithm>
#include <cmath>

#include "covariance/stationary.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {

EstimationMethod EstimationMethod::of(const SearchPlan& plan, const Dataset& data) {
  const auto estimated = static_cast<double>(length(plan.free_parameters()) + plan.learnt_before);
  EstimationMethod method{plan.objective, plan.profiled, {}};
  if (estimated == 0 && !plan.profiled) return method;
  // With only the variance estimated this is the exact Student interval. Each further parameter
  // flatters the fit a little, as a regression coefficient would.
  const double freedom = degrees_of_freedom(data, Objective::reml);
  const double share = estimated / (freedom * static_cast<double>(data.y.cols()));
  const double bias = degrees_of_freedom(data, plan.objective) / freedom;
  method.interval_width = {std::sqrt(bias * (1 + 4 * share)),
                           std::max(freedom / (1 + 4 * share), 1.0)};
  return method;
}

EstimationMethod EstimationMethod::read(const Record& record) {
  return {static_cast<Objective>(record["objective"].choice({"ml", "reml", "loo"})), false,
          IntervalWidth::read(record)};
}

Record EstimationMethod::write() const {
  const std::vector<std::string> names{"ml", "reml", "loo"};
  return interval_width.write().set("objective", names[static_cast<Index>(objective)]);
}

bool ConditionedProcess::is_very_smooth(Index /*output*/) const {
  if (const auto terms = hyperparameters_.covariance->intrinsic_terms()) {
    return std::count(terms->order.begin(), terms->order.end(), 2) > 0;
  }
  const std::vector<const Stationary*> latents = hyperparameters_.covariance->latents();
  return std::any_of(latents.begin(), latents.end(),
                     [](const Stationary* kernel) { return kernel->traits().smoothness() > 3; });
}

void ConditionedProcess::conclude(const Mat& residual, double log_determinant, Mat beta) {
  const double freedom = degrees_of_freedom(problem_->data(), method_.objective);
  const bool is_separable = residual.cols() > 1;
  variance_ = method_.profiled || is_separable ? profiled_variance(residual, freedom)
                                               : Mat::Constant(1, 1, hyperparameters_.variance);
  if (!is_separable) hyperparameters_.variance = variance_(0, 0);
  method_.profiled = false;
  beta_ = std::move(beta);
  negative_log_likelihood_ = negative_log_likelihood(residual, variance_, log_determinant, freedom);
}

double ConditionedProcess::unit(Index output, Index other) const {
  return variance_(problem_->column(output), problem_->column(other)) * problem_->scale(output) *
         problem_->scale(other);
}

double ConditionedProcess::log_likelihood() const {
  const Dataset& data = problem_->data();
  // The density of y is that of the scaled data, divided by the scale for each free observation.
  Vec free = Vec::Zero(data.n_outputs);
  for (Index i = 0; i < data.size(); ++i) {
    const bool is_restricted = method_.objective == Objective::reml;
    free[data.has_slopes ? 0 : data.output(i)] +=
        1 - (is_restricted ? data.basis.row(i).squaredNorm() : 0.0);
  }
  double total = -negative_log_likelihood_;
  for (Index g = 0; g < problem_->n_outputs(); ++g) {
    total -= free[problem_->site_output(g)] * std::log(problem_->scale(g));
  }
  return total + free[0] * problem_->log_jacobians().mean() + problem_->log_stretch();
}

Vec ConditionedProcess::trend_coefficients(Index output) const {
  return problem_->trend_coefficients(beta_.col(problem_->column(output)), output);
}

double ConditionedProcess::nugget(Index output) const {
  return hyperparameters_.nugget[problem_->site_output(output)] * unit(output, output);
}

Mat ConditionedProcess::output_covariance() const {
  const Index k = problem_->n_outputs();
  Indices outputs(k);
  for (Index g = 0; g < k; ++g) outputs[g] = problem_->site_output(g);
  const Mat x = runs().x.row(0).replicate(k, 1);
  const Panels sites = problem_->inputs().sites(x, outputs);
  Mat covariance = cross_covariance(*hyperparameters_.covariance, sites, sites).dense();
  for (Index g = 0; g < k; ++g) {
    for (Index h = 0; h < k; ++h) covariance(g, h) *= unit(g, h);
  }
  return covariance;
}

bool ConditionedProcess::can_leave_one_out() const {
  const Dataset& data = problem_->data();
  if (data.inputs() == 0) return false;
  return data.basis.cols() == 0 || data.basis.rowwise().squaredNorm().maxCoeff() < 0.999;
}

Record ConditionedProcess::write() const {
  return Record::object({{"problem", problem_->write()},
                         {"estimate", hyperparameters_.write()},
                         {"estimation", method_.write()}});
}

}  // namespace simkrig::detail
