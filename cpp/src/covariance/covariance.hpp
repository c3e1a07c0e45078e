#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "linalg/panels.hpp"
#include "search/slice.hpp"
#include "support/record.hpp"

namespace simkrig::detail {

class Covariance;
class Stationary;
using CovariancePtr = std::shared_ptr<const Covariance>;

/// The logarithm that stands for zero, since a file cannot hold −∞.
inline constexpr double kLogOfZero = -700;
double log_or_floor(double value);
double exp_or_zero(double logarithm);

struct ParameterName {
  std::string name;
  /// The scaled input that it belongs to, or −1.
  Index input = -1;
};

/// What a generalised covariance reports of itself.
struct IntrinsicTerms {
  /// For each scaled input: its order, its θ, and the power of a length that θ multiplies.
  Indices order;
  Vec theta;
  Indices theta_power;
  /// For the inputs that the model ignores.
  Index order_elsewhere = 0;
  std::optional<double> hurst{};
  /// Of r, r³ and r⁵; empty unless it is such a polynomial.
  Vec polynomial{};
};

/// A covariance function at fixed parameters, on scaled inputs and outputs.
///
/// A site is a scaled point followed by the number of the output observed there. `points` is one
/// panel of 8 sites, and `others` is any number of panels.
class Covariance {
 public:
  Covariance(Index inputs, Vec parameters) : inputs_(inputs), parameters_(std::move(parameters)) {}
  virtual ~Covariance() = default;

  Index inputs() const { return inputs_; }
  /// As the search sees them: mostly logarithms.
  const Vec& parameters() const { return parameters_; }

  virtual CovariancePtr with(const Vec& parameters) const = 0;
  virtual ParameterName parameter_name(Index parameter) const = 0;
  /// Positive definite only on contrasts of the trend.
  virtual bool is_conditional() const { return false; }
  /// The stationary kernels that it is made of, if any. They live as long as it does.
  virtual std::vector<const Stationary*> latents() const { return {}; }
  /// Null unless it is a plain kernel and nothing more.
  virtual const Stationary* as_stationary() const { return nullptr; }
  /// The matrix that takes latent processes to outputs; empty for a covariance of one output.
  virtual Mat mixing() const { return {}; }
  /// Only for a generalised covariance.
  virtual std::optional<IntrinsicTerms> intrinsic_terms() const { return std::nullopt; }

  /// Writes the 8 × count panel of covariances.
  virtual void evaluate(const double* points, const double* others, Index count,
                        double* out) const = 0;
  /// The same for one site, whose entries are adjacent, and whole panels. `scratch` has room for a
  /// panel of sites.
  virtual void evaluate_point(const double* site, const Panels& others, double* out,
                              double* scratch) const;
  /// Writes one tile of covariances, and a tile of derivatives for each parameter.
  virtual void differentiate(const double* points, const double* others, double* value,
                             double* derivatives) const = 0;

  /// k(site, site).
  virtual double variance_at(const double* site) const = 0;
  /// Adds `weight` times the derivatives of k(site, other) in `site`: to d values, and to d × d
  /// unless `hessian` is null. At a kink the two one-sided slopes are averaged.
  virtual void add_input_derivatives(const double* site, const double* other, double weight,
                                     double* gradient, double* hessian) const = 0;

  /// With a "type" field, by which `read_covariance` knows it.
  virtual Record write() const = 0;

 private:
  Index inputs_;
  Vec parameters_;
};

CovariancePtr read_covariance(const Record& record, Index inputs, Index outputs);

/// The covariances between two sets of sites.
Panels cross_covariance(const Covariance& covariance, const Panels& sites, const Panels& others);

}  // namespace simkrig::detail
