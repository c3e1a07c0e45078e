#pragma once

#include "covariance/covariance.hpp"
#include "data/dataset.hpp"

namespace simkrig::detail {

/// The most that is ever added to the diagonal of C.
inline constexpr double kLargestJitter = 1e-8;

/// Where things lie in the packed vector that the search moves. The covariance's own parameters
/// come first, so its slices hold here too.
struct PackedSlices {
  PackedSlices(const Covariance& prototype, Index nuggets)
      : covariance{0, prototype.parameters().size()},
        log_variance(covariance.then(1)),
        log_nugget(log_variance.then(nuggets)),
        all{0, log_nugget.end()} {}

  Slice covariance;
  Slice log_variance;
  /// For each output in the sites.
  Slice log_nugget;
  Slice all;
};

/// Everything that fixes the observations' covariance, variance · C, where
/// C = K + nugget + known noise / variance + jitter.
struct Hyperparameters {
  CovariancePtr covariance;
  double variance = 1;
  /// For each output in the sites, as a multiple of `variance`.
  Vec nugget;
  double jitter = 0;
  bool by_eigenvalues = false;

  Vec pack() const;
  static Hyperparameters unpack(const Covariance& prototype, const Vec& packed);
  static Hyperparameters read(const Record& record, const Dataset& data);
  Record write() const;

  /// Each observation's nugget and known noise, as they stand on the diagonal of C.
  Vec noise_diagonal(const Dataset& data) const;
  double noise_at(const Dataset& data, Index i) const {
    return data.noise[i] / variance + nugget[data.output(i)] * data.nugget_weight[i];
  }
};

}  // namespace simkrig::detail
