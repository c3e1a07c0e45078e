#include "covariance/covariance.hpp"

#include <algorithm>
#include <cmath>

namespace simkrig::detail {

double log_or_floor(double value) { return std::max(std::log(value), kLogOfZero); }

double exp_or_zero(double logarithm) { return logarithm <= kLogOfZero ? 0 : std::exp(logarithm); }

void Covariance::evaluate_point(const double* site, const Panels& others, double* out,
                                double* scratch) const {
  for (Index j = 0; j < others.cols(); ++j) scratch[j * kTile] = site[j];
  for (Index i = 0; i < others.row_tiles(); ++i) {
    evaluate(others.tile(i, 0), scratch, 1, out + i * kTile);
  }
}

Panels cross_covariance(const Covariance& covariance, const Panels& sites, const Panels& others) {
  Panels cross(sites.rows(), others.rows());
  for (Index i = 0; i < sites.row_tiles(); ++i) {
    double* panel = cross.tile(i, 0);
    covariance.evaluate(sites.tile(i, 0), others.tile(0, 0), others.rows(), panel);
    std::fill(panel + others.rows() * kTile, panel + padded(others.rows()) * kTile, 0.0);
  }
  return cross;
}

}  // namespace simkrig::detail
