#include "covariance/covariance.hpp"

#include <algorithm>
#include <cmath>

#include "covariance/brownian.hpp"
#include "covariance/coregional.hpp"
#include "covariance/radial.hpp"

namespace simkrig::detail {

double log_or_floor(double value) { return std::max(std::log(value), kLogOfZero); }

double exp_or_zero(double logarithm) { return logarithm <= kLogOfZero ? 0 : std::exp(logarithm); }

CovariancePtr read_covariance(const Record& record, Index inputs, Index outputs) {
  switch (record["type"].choice({"stationary", "coregional", "brownian", "radial"})) {
    case 0:
      return Stationary::read(record, inputs);
    case 1:
      return Coregional::read(record, inputs, outputs);
    case 2:
      return Brownian::read(record, inputs);
    default:
      return Radial::read(record, inputs);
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
