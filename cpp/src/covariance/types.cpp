// The types of covariance that a model file can hold.
#include "covariance/brownian.hpp"
#include "covariance/coregional.hpp"
#include "covariance/radial.hpp"

namespace simkrig::detail {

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

}  // namespace simkrig::detail
