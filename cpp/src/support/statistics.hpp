#pragma once

#include "support/dense.hpp"

namespace simkrig::detail {

/// The t with P(|T| ≤ t) = level. Zero degrees of freedom stands for the normal law.
double two_sided_quantile(double level, double degrees_of_freedom);
double digamma(double x);
double trigamma(double x);
/// The ⌈share·n⌉-th smallest value.
double order_statistic(Vector values, double share);
/// The positions of the values from the least to the greatest; ties keep their order.
Indices rising_order(const Vec& values);
/// Numbers the distinct rows 0, 1, … in lexicographic order, and gives each row its number.
Indices label_rows(const View& x);
/// The distinct rows in that order, which does not depend on the order that they came in.
Mat distinct_rows(const Mat& x);
/// The members of each label, in their original order.
std::vector<Indices> group_by(const Indices& labels);

}  // namespace simkrig::detail
