#include "likelihood/hyperparameters.hpp"

#include <cmath>

#include "covariance/with_slopes.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {

Vec Hyperparameters::pack() const {
  const PackedSlices slices(*covariance, nugget.size());
  Vec packed(slices.all.size);
  slices.covariance.of(packed) = covariance->parameters();
  packed[slices.log_variance[0]] = std::log(variance);
  slices.log_nugget.of(packed) = nugget.unaryExpr(&log_or_floor);
  return packed;
}

Hyperparameters Hyperparameters::unpack(const Covariance& prototype, const Vec& packed) {
  const PackedSlices slices(prototype, packed.size() - PackedSlices(prototype, 0).all.size);
  return {prototype.with(slices.covariance.of(packed)), std::exp(packed[slices.log_variance[0]]),
          slices.log_nugget.of(packed).unaryExpr(&exp_or_zero)};
}

Hyperparameters Hyperparameters::read(const Record& record, const Dataset& data) {
  Hyperparameters hyperparameters{
      read_covariance(record["covariance"], data.inputs(), data.n_outputs),
      record["variance"].number(), record["nugget"].numbers(data.n_outputs),
      record["jitter"].number(), record["by_eigenvalues"].flag()};
  if (data.has_slopes) {
    hyperparameters.covariance = with_slopes(sole_kernel(*hyperparameters.covariance));
  }
  check_positive("variance", hyperparameters.variance);
  check_non_negative("nugget", hyperparameters.nugget);
  if (hyperparameters.jitter < 0 || hyperparameters.jitter > kLargestJitter)
    fail("the jitter is out of range");
  return hyperparameters;
}

Record Hyperparameters::write() const {
  return Record::object({{"covariance", covariance->write()},
                         {"variance", variance},
                         {"nugget", nugget},
                         {"jitter", jitter},
                         {"by_eigenvalues", by_eigenvalues}});
}

Vec Hyperparameters::noise_diagonal(const Dataset& data) const {
  Vec diagonal(data.size());
  for (Index i = 0; i < data.size(); ++i) diagonal[i] = noise_at(data, i);
  return diagonal;
}

}  // namespace simkrig::detail
