// How an output is changed before it is modelled. The code above this file knows a transform only
// through this class. It has no Eigen, so that the bindings can use it.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "simkrig/options.hpp"

namespace simkrig::detail {

/// The law of a modelled value.
struct Normal {
  double mean;
  double variance;
};

/// An increasing map from the user's y to the z that is modelled as Gaussian. A prediction is
/// inverse(E z), the median of y.
class OutputTransform {
 public:
  struct Slopes {
    double first;
    double second;
  };
  struct VarianceSlopes {
    double by_mean;
    double by_variance;
  };
  /// For settings, messages and summaries.
  struct Words {
    /// As the `transform` setting spells it; empty for the identity.
    const char* name;
    /// Such as "y > 0".
    const char* domain;
    /// What z is, such as "the logarithm".
    const char* result;
  };

  virtual ~OutputTransform() = default;

  virtual Transform setting() const = 0;
  virtual Words words() const = 0;
  /// Lets a caller skip a prediction that only a transform would need.
  bool is_identity() const { return setting() == Transform::none; }

  /// z; −∞ below the domain and +∞ above it. NaN stays NaN.
  virtual double forward(double y) const = 0;
  virtual double inverse(double z) const = 0;
  /// dy/dz and d²y/dz².
  virtual Slopes slopes(double z) const = 0;
  /// ln dz/dy, which takes a density of z to one of y.
  double log_jacobian(double y) const;

  /// The standard deviation of y.
  virtual double deviation(Normal z) const = 0;
  /// The covariance of two values of y, whose z have covariance `between`.
  virtual double covariance(Normal z, Normal other, double between) const = 0;
  /// The derivatives of the variance of y.
  virtual VarianceSlopes variance_slopes(Normal z) const = 0;

  /// `inverse`, in place.
  void undo(double* values, Index count) const;
  /// The same for means, and `deviation` in place of their variances.
  void undo(double* means, double* variances, Index count) const;
};

using TransformPtr = std::shared_ptr<const OutputTransform>;

/// The transforms, each from a file of its own.
TransformPtr identity_transform();
TransformPtr log_transform();

/// Throws for a value that is no transform.
TransformPtr transform_for(Transform setting);
/// The empty name gives the identity.
SIMKRIG_API TransformPtr transform_named(const std::string& name);
/// Without the identity's.
SIMKRIG_API std::vector<std::string> transform_names();

}  // namespace simkrig::detail
