// How an output is changed before it is modelled. The code above this file knows a transform only
// through this class. It has no Eigen, so that the bindings can use it.
#pragma once

#include <cmath>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "simkrig/options.hpp"

namespace simkrig::detail {

class OutputTransform;
class Record;
using TransformPtr = std::shared_ptr<const OutputTransform>;

/// The law of a modelled value.
struct Normal {
  double mean;
  double variance;
};

/// An increasing map from the user's y to the z that is modelled as Gaussian. A prediction is
/// inverse(E z), the median of y.
///
/// A transform need only give the map, its inverse and their slopes. The moments then come from
/// Gauss–Hermite quadrature.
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
  struct Ends {
    double lower;
    double upper;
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
  virtual bool is_identity() const { return false; }
  /// The `Bend` of a warp that a fit has learnt; 0 for any other transform.
  virtual double bend() const { return 0; }
  /// Whether the runs are 0 or 1, and the response is the chance of a 1.
  virtual bool is_of_chance() const { return false; }
  /// Above this y the map follows its tangent, and a result only says that there is no limit.
  virtual double ceiling() const { return HUGE_VAL; }
  /// The same map with a ceiling far above this z; null if it needs none. See `fitted_transform`.
  virtual TransformPtr reaching_past(double /*largest_z*/) const { return nullptr; }
  /// What `read_transform` makes it again from.
  virtual Record write() const;

  /// z; −∞ below the domain and +∞ above it. NaN stays NaN.
  virtual double forward(double y) const = 0;
  virtual double inverse(double z) const = 0;
  /// dy/dz and d²y/dz².
  virtual Slopes slopes(double z) const = 0;
  /// ln dz/dy, which takes a density of z to one of y.
  double log_jacobian(double y) const;

  /// The standard deviation of y, or what stands for it if y has none.
  virtual double deviation(Normal z) const;
  /// The derivatives of the variance of y.
  virtual VarianceSlopes variance_slopes(Normal z) const;
  /// The covariance of two values of y, whose z have covariance `between`, if it has a formula.
  virtual std::optional<double> covariance(Normal /*z*/, Normal /*other*/,
                                           double /*between*/) const {
    return std::nullopt;
  }
  /// Otherwise it is Σ cₖ c′ₖ ρᵏ for k from 1, where ρ is the correlation of the z, and these are
  /// the cₖ: the coefficients of y in the orthonormal Hermite polynomials.
  virtual Vector expansion(Normal z) const;

  /// A run is modelled as forward(y) plus this, which can make the response the expected run.
  virtual double run_offset() const { return 0; }
  /// Of one more run, whose z has the run's noise in its variance: its standard deviation; and its
  /// interval of this probability, which is z.mean ± reach on the modelled scale.
  virtual double run_deviation(Normal z) const;
  virtual Ends run_interval(double mean, double reach, double level) const;

  /// `inverse`, in place.
  void undo(double* values, Index count) const;
  /// The same for means, and `deviation` in place of their variances.
  void undo(double* means, double* variances, Index count) const;
};

/// The transforms, each from a file of its own.
TransformPtr identity_transform();
TransformPtr log_transform();
TransformPtr logit_transform();
TransformPtr inverse_transform(double ceiling = HUGE_VAL);
/// The logit of the chance that a run is 1, not 0.
TransformPtr pass_or_fail_transform();
/// Bends the range from `origin` to `origin + span` onto itself. `noise` is the variance of a
/// run's z, which sets the `run_offset`; `margin` is the `Bend`'s.
TransformPtr learnt_warp(double origin, double span, double bend, double noise = 0,
                         double margin = 0);

/// What undoes `named` for a model of these values of z, among which NaN is a gap.
TransformPtr fitted_transform(const TransformPtr& named, const View& z);

/// The nodes and weights of the quadrature that gives the moments, for a standard normal law.
std::pair<Vector, Vector> hermite_points();

/// Throws for a value that is no transform.
TransformPtr transform_for(Transform setting);
/// From a name, from null for the identity, or from what another transform wrote.
TransformPtr read_transform(const Record& record);
/// The same through JSON text, for the bindings.
SIMKRIG_API TransformPtr transform_from_json(const std::string& text);
SIMKRIG_API std::string transform_to_json(const OutputTransform& transform);
/// Those that a setting can name.
SIMKRIG_API std::vector<std::string> transform_names();

}  // namespace simkrig::detail
