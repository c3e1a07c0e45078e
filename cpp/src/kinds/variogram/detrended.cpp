#include "kinds/variogram/detrended.hpp"

#include "linalg/decompositions.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

constexpr Index kDetrendedRows = 8192;

}  // namespace

Detrended::Detrended(ProblemPtr problem, const Hyperparameters& hyperparameters,
                     ExactProcess::Jitter jitter, Workers& workers)
    : problem_(std::move(problem)) {
  const Dataset& data = problem_->data();
  beta_ = data.basis.transpose() * data.y;
  const auto left = std::make_shared<const Problem>(
      problem_->with_trend({}).with_observations(data.y - data.basis * beta_));
  residuals_ =
      std::make_shared<ExactProcess>(left, hyperparameters, EstimationMethod{}, jitter, workers);
  for (const auto& column : data.basis.colwise()) {
    const System::Solution solution = residuals_->system().solve(column);
    columns_.push_back({left, hyperparameters.covariance, solution.alpha, solution.beta, true});
  }
  trend_covariance_ =
      data.basis.transpose() * symmetric_product(covariance_matrix(workers), data.basis);
}

Panels Detrended::covariance_matrix(Workers& workers) const {
  const Dataset& data = problem_->data();
  Panels matrix(data.size(), data.size(), Panels::Shape::lower);
  assemble(data, residuals_->hyperparameters(), matrix, workers);
  return matrix;
}

double Detrended::unit() const {
  return residuals_->hyperparameters().variance * std::pow(problem_->scale(0), 2);
}

Vec Detrended::trend_coefficients() const { return problem_->trend_coefficients(beta_, 0); }

Mat Detrended::shortfall(const View& x, Workers& workers) const {
  Mat kriged(x.rows(), length(columns_));
  for (Index c = 0; c < kriged.cols(); ++c) {
    columns_[c].predict(x, 0, kriged.col(c).data(), workers);
  }
  return problem_->trend().at(x, 0) - kriged;
}

void Detrended::predict(const View& x, Index output, double* mean, double* variance,
                        Workers& workers) const {
  residuals_->predict(x, output, mean, variance, workers);
  for (Index first = 0; first < x.rows(); first += kDetrendedRows) {
    const View part = x.middle_rows(first, std::min(kDetrendedRows, x.rows() - first));
    Vec::Map(mean + first, part.rows()) +=
        problem_->scale(0) * (problem_->trend().at(part, 0) * beta_);
    if (variance == nullptr) continue;
    const Mat g = shortfall(part, workers);
    Vec::Map(variance + first, part.rows()) +=
        unit() * (g * trend_covariance_).cwiseProduct(g).rowwise().sum().cwiseMax(0.0);
  }
}

Formula Detrended::formula(Index output) const {
  // The residuals' surface has the output's shift already.
  const MeanSurface trend{problem_, nullptr, Mat(0, 1), problem_->scale(0) * beta_, true};
  Formula own = residuals_->formula(output);
  own.means.push_back({trend, output});
  own.excess = [this] {
    // The columns of g (QᵀC Q)^½, with the ordinary predictor's constant put in this trend's terms.
    const Mat& q = problem_->data().basis;
    const System::Solution kriged = residuals_->system().solve(q);
    const Mat constant = q.transpose() * residuals_->problem().data().basis;
    // g has no part along that constant, where a variogram's QᵀC Q is negative.
    const Mat rest = Mat::Identity(q.cols(), q.cols()) - constant * constant.transpose();
    const Mat root = symmetric_power(rest * trend_covariance_ * rest, 0.5);
    return Formula::Squares{{problem_, residuals_->hyperparameters().covariance,
                             -kriged.alpha * root, root - constant * kriged.beta * root, true},
                            unit()};
  };
  return own;
}

Mat Detrended::covariance(const View& x, const Indices& outputs, Workers& workers) const {
  const Mat g = shortfall(x, workers);
  const Mat half = g * trend_covariance_;
  return residuals_->covariance(x, outputs, workers) + unit() * half * g.transpose();
}

Mat Detrended::weights(const View& x, Index output, Workers& workers) const {
  const Mat correction = shortfall(x, workers) * problem_->data().basis.transpose();
  return problem_->to_cell_weights(residuals_->observation_weights(x, output, workers) + correction,
                                   output);
}

Mat Detrended::gradient(const View& x, Index output, Workers& workers) const {
  Mat gradients = residuals_->gradient(x, output, workers);
  for (Index i = 0; i < x.rows(); ++i) {
    const Vec slopes = problem_->trend().gradient(x.middle_rows(i, 1), 0) * beta_;
    gradients.row(i) += problem_->scale(0) * problem_->inputs().user_gradient(x, i, slopes);
  }
  return gradients;
}

Mat Detrended::variance_gradient(const View& x, Index output, Workers& workers) const {
  Mat gradients = residuals_->variance_gradient(x, output, workers);
  const Mat pull = 2 * unit() * shortfall(x, workers) * trend_covariance_;
  for (Index c = 0; c < pull.cols(); ++c) {
    gradients -= pull.col(c).asDiagonal() * columns_[c].gradient(x, 0, workers);
  }
  for (Index i = 0; i < x.rows(); ++i) {
    gradients.row(i) += problem_->inputs().user_gradient(
        x, i, problem_->trend().gradient(x.middle_rows(i, 1), 0) * pull.row(i).transpose());
  }
  return gradients;
}

Mat Detrended::hessian(const View& x, Index output, Workers& workers) const {
  Mat hessians = residuals_->hessian(x, output, workers);
  for (Index i = 0; i < x.rows(); ++i) {
    const View point = x.middle_rows(i, 1);
    const Vec slopes = problem_->trend().gradient(point, 0) * beta_;
    const Mat second = problem_->trend().hessian(point, 0, beta_);
    hessians.row(i) +=
        problem_->scale(0) * problem_->inputs().user_hessian(x, i, slopes, second).reshaped();
  }
  return hessians;
}

// Without fold B the trend moves by M⁻¹Q_Bᵀr_B, where M = I − Q_BᵀQ_B, and the fold's g is the
// ordinary predictor's held-out error on the trend's columns.
HeldOut Detrended::cross_validate(const Indices& fold, Index /*output*/, Workers& workers) const {
  const Dataset& data = problem_->data();
  const Mat& q = data.basis;
  const Mat& residual = residuals_->problem().data().y;
  const Panels matrix = covariance_matrix(workers);
  const Mat covariance_times_q = symmetric_product(matrix, q);
  const Panels precision = residuals_->system().precision(workers);
  Mat solved(data.size(), q.cols());
  for (Index c = 0; c < q.cols(); ++c) solved.col(c) = columns_[c].alpha.topRows(data.size());
  FoldErrors held(data.size());
  for (const Indices& members : problem_->observations_by_fold(fold)) {
    workers.poll();
    const Mat own_q = take_rows(q, members);
    const Mat inverse = invert_fold(precision, members, own_q);
    const Mat g = inverse * take_rows(solved, members);
    const Mat pull =
        symmetric_power(Mat::Identity(q.cols(), q.cols()) - own_q.transpose() * own_q, -1) *
        g.transpose();
    const Mat cross = own_q.transpose() * take_rows(covariance_times_q, members);
    const Mat rest = trend_covariance_ - cross - cross.transpose() +
                     own_q.transpose() * symmetric_block(matrix, members) * own_q;
    held.set(members,
             inverse * take_rows(residuals_->system().alpha, members) +
                 (own_q * pull).transpose() * take_rows(residual, members),
             inverse.diagonal() + (rest * pull).cwiseProduct(pull).colwise().sum().transpose());
  }
  return held.to_held_out(*problem_, 0, residuals_->hyperparameters().noise_diagonal(data), unit());
}

}  // namespace simkrig::detail
