#include "simkrig/laboratory.hpp"

#include "covariance/coregional.hpp"
#include "linalg/sampling.hpp"
#include "simkrig/limits.hpp"
#include "support/checks.hpp"

namespace simkrig {

Matrix GaussianProcess::covariance(const View& x) const {
  using namespace detail;
  const Index k = theta.rows();
  const Index d = theta.cols();
  if (k < 1 || k > limits::kJointOutputs || d < 1 || d > limits::kInputs || mixing.rows() != k ||
      mixing.cols() != k || length(mean) != k) {
    fail("theta must be k by d, mixing k by k and mean k long, for 1 to ", limits::kJointOutputs,
         " outputs");
  }
  if (kernel == Kernel::automatic || KernelSlices(kernel, d).all.size != d) {
    fail("a known process needs a kernel with theta as its only parameter, not ",
         traits_of(kernel).name);
  }
  check_non_negative("theta", theta);
  check_finite("mixing", mixing);
  check_finite("mean", mean);
  check_points(x, d);
  check_joint_size(x.rows() * k);
  Latents latents;
  for (Index g = 0; g < k; ++g) {
    latents.push_back(
        std::make_shared<Stationary>(kernel, d, to_mat(theta).row(g).unaryExpr(&log_or_floor)));
  }
  Mat sites(x.rows() * k, d + 1);
  for (Index cell = 0; cell < sites.rows(); ++cell) {
    for (Index j = 0; j < d; ++j) sites(cell, j) = x(cell / k, j);
    sites(cell, d) = static_cast<double>(cell % k);
  }
  const Coregional joint(latents, Mixing(Mixing::Form::general, sequence(k)),
                         to_mat(mixing).reshaped());
  const Panels panels(sites);
  return to_matrix(cross_covariance(joint, panels, panels).dense());
}

Matrix GaussianProcess::sample(const View& x, Index n_samples, std::uint64_t seed,
                               const Control& control) const {
  using namespace detail;
  Workers workers(control);
  if (n_samples > 0) check_result_size(x.rows() * length(mean), n_samples);
  const Mat joint = to_mat(covariance(x));
  return to_matrix(
      draw_normal(to_vec(mean).replicate(x.rows(), 1), joint, n_samples, seed, workers));
}

}  // namespace simkrig
