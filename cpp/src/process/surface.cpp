#include "process/surface.hpp"

namespace simkrig::detail {

double MeanSurface::flops_a_point() const {
  return static_cast<double>(alpha.rows() * (80 + 8 * covariance->inputs()));
}

Panels MeanSurface::cross(const View& x, const Indices& outputs) const {
  Indices site_outputs = outputs;
  for (Index& output : site_outputs) output = problem->site_output(output);
  return cross_covariance(*covariance, problem->inputs().sites(x, site_outputs),
                          problem->data().panels);
}

void MeanSurface::mean_from(const Panels& cross, const Eigen::Ref<const Mat>& trend, Index output,
                            double* mean) const {
  const Index column = problem->column(output);
  double sums[kTile] = {};
  for (Index i = 0; i < cross.rows(); ++i) {
    if (i % kTile == 0) {
      simd::routines().multiply_panel(cross.tile(i / kTile, 0), &alpha(0, column),
                                      cross.col_tiles(), sums);
    }
    const double scaled = trend.row(i).dot(beta.col(column)) + sums[i % kTile];
    mean[i] = (is_scaled ? 0.0 : problem->shift(output)) + scale(output) * scaled;
  }
}

void MeanSurface::predict(const View& x, Index output, double* mean, Workers& workers) const {
  for_each_block(*problem, x, output, 4 * kTile, flops_a_point(), workers,
                 [&](Index first, Index count, const auto& trend) {
                   mean_from(cross(x.middle_rows(first, count), {output}), trend, output,
                             mean + first);
                 });
}

Vec MeanSurface::weighted_slopes(const Vec& site, const double* weights, double* hessian) const {
  const Dataset& data = problem->data();
  Vec slopes = Vec::Zero(data.inputs());
  for (Index o = 0; o < data.size(); ++o) {
    covariance->add_input_derivatives(site.data(), &data.sites(0, o), weights[o], slopes.data(),
                                      hessian);
  }
  return slopes;
}

Mat MeanSurface::gradient(const View& x, Index output, Workers& workers) const {
  const InputMap& inputs = problem->inputs();
  const Index column = problem->column(output);
  const Index site_output = problem->site_output(output);
  Mat gradients(x.rows(), inputs.n_inputs());
  for_each_row(*problem, x, 10 * flops_a_point(), workers, [&](Index i) {
    Vec slopes = weighted_slopes(inputs.site(x, i, site_output), &alpha(0, column));
    slopes += problem->trend().gradient(x.middle_rows(i, 1), site_output) * beta.col(column);
    gradients.row(i) = scale(output) * inputs.user_gradient(x, i, slopes);
  });
  return gradients;
}

Mat MeanSurface::hessian(const View& x, Index output, Workers& workers) const {
  const InputMap& inputs = problem->inputs();
  const Index column = problem->column(output);
  const Index site_output = problem->site_output(output);
  Mat hessians(x.rows(), inputs.n_inputs() * inputs.n_inputs());
  for_each_row(*problem, x, 20 * flops_a_point(), workers, [&](Index i) {
    const View point = x.middle_rows(i, 1);
    Mat second = problem->trend().hessian(point, site_output, beta.col(column));
    Vec slopes = weighted_slopes(inputs.site(x, i, site_output), &alpha(0, column), second.data());
    slopes += problem->trend().gradient(point, site_output) * beta.col(column);
    hessians.row(i) = scale(output) * inputs.user_hessian(x, i, slopes, second).reshaped();
  });
  return hessians;
}

}  // namespace simkrig::detail
