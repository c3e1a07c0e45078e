#include "vecchia/neighbourhood.hpp"

#include "covariance/stationary.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {

NeighbourTree scaled_tree(const Dataset& data, const Covariance& stationary) {
  if (data.inputs() == 0) {
    fail("the Vecchia approximation needs a stationary kernel and an input that varies");
  }
  const Stationary& kernel = sole_kernel(stationary);
  const Vec power = kernel.traits().has_powers() ? kernel.power() : Vec::Constant(data.inputs(), 2);
  const Vec factors = kernel.theta().array().pow(power.array().inverse()).min(1e50).max(1e-50);
  return {data.sites, factors / factors.maxCoeff()};
}

bool Neighbourhood::factor(const Dataset& whole, const Indices& rows,
                           Hyperparameters hyperparameters, Workers& serial) {
  const Index size = length(rows);
  if (cholesky.size() != size) {
    cholesky = Cholesky(size);
    data.sites = Mat::Zero(whole.sites.rows(), size);
    data.panels = Panels(View(data.sites.transpose()));
    data.y.resize(size, 1);
    data.noise.resize(size);
    data.nugget_weight.resize(size);
    white.resize(padded(size));
  }
  white.setZero();
  for (Index i = 0; i < size; ++i) {
    for (Index j = 0; j < whole.inputs(); ++j) {
      data.panels(i, j) = data.sites(j, i) = whole.sites(j, rows[i]);
    }
    white[i] = data.y(i, 0) = whole.y(rows[i], 0);
    data.noise[i] = whole.noise[rows[i]];
    data.nugget_weight[i] = whole.nugget_weight[rows[i]];
  }
  for (hyperparameters.jitter = base_jitter(size); hyperparameters.jitter <= kLargestJitter;
       hyperparameters.jitter *= 10) {
    assemble(data, hyperparameters, cholesky.matrix(), serial);
    if (!cholesky.factor(serial)) continue;
    cholesky.solve_lower(white.data());
    return true;
  }
  return false;
}

}  // namespace simkrig::detail
