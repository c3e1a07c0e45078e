#include "engine/fitted.hpp"

#include <algorithm>
#include <cmath>

#include "engine/process.hpp"
#include "support/checks.hpp"
#include "vecchia/vecchia.hpp"

namespace simkrig::detail {

Estimation Estimation::of(const Plan& plan, const Dataset& data) {
  const auto estimated = static_cast<double>(plan.free_parameters().size());
  Estimation estimation{plan.objective, plan.profiled, {}};
  if (estimated == 0 && !plan.profiled) return estimation;
  // With only the variance estimated this is the exact Student interval. Each further parameter
  // flatters the fit a little, as a regression coefficient would.
  const double freedom = degrees_of_freedom(data, Objective::reml);
  const double share = estimated / (freedom * static_cast<double>(data.y.cols()));
  const double bias = degrees_of_freedom(data, plan.objective) / freedom;
  estimation.calibration = {std::sqrt(bias * (1 + 4 * share)),
                            std::max(freedom / (1 + 4 * share), 1.0)};
  return estimation;
}

Estimation Estimation::read(const Record& record) {
  const Calibration calibration{record["interval_scale"].number(),
                                record["degrees_of_freedom"].number()};
  check_positive("interval_scale", calibration.scale);
  if (calibration.degrees_of_freedom != 0 && calibration.degrees_of_freedom < 1) {
    fail("degrees_of_freedom must be 0, or at least 1");
  }
  return {static_cast<Objective>(record["objective"].choice({"ml", "reml", "loo"})), false,
          calibration};
}

Record Estimation::write() const {
  const std::vector<std::string> names{"ml", "reml", "loo"};
  return Record::object({{"objective", names[static_cast<Index>(objective)]},
                         {"interval_scale", calibration.scale},
                         {"degrees_of_freedom", calibration.degrees_of_freedom}});
}

void Fitted::conclude(const Mat& residual, double log_determinant, Mat beta) {
  const double freedom = degrees_of_freedom(problem_->data(), estimation_.objective);
  const bool is_separable = residual.cols() > 1;
  variance_ = estimation_.profiled || is_separable ? profiled_variance(residual, freedom)
                                                   : Mat::Constant(1, 1, estimate_.variance);
  if (!is_separable) estimate_.variance = variance_(0, 0);
  estimation_.profiled = false;
  beta_ = std::move(beta);
  negative_log_likelihood_ = negative_log_likelihood(residual, variance_, log_determinant, freedom);
}

double Fitted::unit(Index output, Index other) const {
  return variance_(problem_->column(output), problem_->column(other)) * problem_->scale(output) *
         problem_->scale(other);
}

double Fitted::log_likelihood() const {
  const Dataset& data = problem_->data();
  // The density of y is that of the scaled data, divided by the scale for each free observation.
  Vec free = Vec::Zero(data.n_outputs);
  for (Index i = 0; i < data.size(); ++i) {
    const bool is_restricted = estimation_.objective == Objective::reml;
    free[data.output(i)] += 1 - (is_restricted ? data.basis.row(i).squaredNorm() : 0.0);
  }
  double total = -negative_log_likelihood_;
  for (Index g = 0; g < problem_->n_outputs(); ++g) {
    total -= free[problem_->site_output(g)] * std::log(problem_->scale(g));
  }
  return total;
}

Vec Fitted::trend_coefficients(Index output) const {
  return problem_->trend_coefficients(beta_.col(problem_->column(output)), output);
}

double Fitted::nugget(Index output) const {
  return estimate_.nugget[problem_->site_output(output)] * unit(output, output);
}

Mat Fitted::output_covariance() const {
  const Index k = problem_->n_outputs();
  Indices outputs(k);
  for (Index g = 0; g < k; ++g) outputs[g] = problem_->site_output(g);
  const Mat x = runs().x.row(0).replicate(k, 1);
  const Panels sites = problem_->inputs().sites(x, outputs);
  Mat covariance = cross_covariance(*estimate_.covariance, sites, sites).dense();
  for (Index g = 0; g < k; ++g) {
    for (Index h = 0; h < k; ++h) covariance(g, h) *= unit(g, h);
  }
  return covariance;
}

bool Fitted::can_leave_one_out() const {
  const Dataset& data = problem_->data();
  if (data.inputs() == 0) return false;
  return data.basis.cols() == 0 || data.basis.rowwise().squaredNorm().maxCoeff() < 0.999;
}

Record Fitted::write() const {
  return Record::object({{"problem", problem_->write()},
                         {"estimate", estimate_.write()},
                         {"estimation", estimation_.write()}});
}

FittedPtr Fitted::read(const Record& record, const Basis& basis, Workers& workers) {
  auto problem = std::make_shared<const Problem>(Problem::read(record["problem"], basis));
  const Estimate estimate = Estimate::read(record["estimate"], problem->data());
  const Estimation estimation = Estimation::read(record["estimation"]);
  if (record.has("vecchia")) {
    return std::make_shared<Vecchia>(problem, Layers(*problem, estimate, estimation, workers),
                                     Estimate::read(record["vecchia"]["estimate"], problem->data()),
                                     workers,
                                     record["vecchia"]["negative_log_likelihood"].number());
  }
  return std::make_shared<Process>(problem, estimate, estimation, Process::Jitter::as_given,
                                   workers);
}

}  // namespace simkrig::detail
