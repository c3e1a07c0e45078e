#pragma once

#include "covariance/covariance.hpp"
#include "search/landscape.hpp"

namespace simkrig::detail {

/// How a k × k matrix A is made from search parameters.
class Mixing {
 public:
  enum class Form {
    general,     ///< its entries, by columns
    symmetric,   ///< A_gg = e^(a_g), then A_gh = c · e^((a_g + a_h)/2) with |c| < 1
    triangular,  ///< T · diag(e^a): a, then the entries of T below its unit diagonal
  };

  /// `order` lists the outputs; in the triangular form each depends on those before it.
  Mixing(Form form, Indices order) : form_(form), order_(std::move(order)) {}
  static Mixing read(const Record& record, Index outputs);
  Record write() const;

  Index outputs() const { return length(order_); }
  Index first_output() const { return order_.front(); }
  Index size() const;
  /// The parameters that tie outputs together; not for the general form.
  Slice couplings() const { return Slice{0, outputs()}.then(size() - outputs()); }
  Mat matrix(const Vec& parameters) const;
  Mat derivative(const Vec& parameters, Index parameter) const;

  /// Not for the general form. The first a is fixed at 0, since the variance sets the scale.
  Box box() const;
  /// Parameters with A Aᵀ equal to `covariance` divided by the number that it sets in `scale`.
  Vec fit(const Mat& covariance, double& scale) const;

 private:
  /// Calls visit(parameter, later output, earlier output) for the entries off the diagonal.
  template <class Visit>
  void for_each_pair(const Visit& visit) const;

  Form form_;
  Indices order_;
};

}  // namespace simkrig::detail
