#include "support/statistics.hpp"

#include <algorithm>
#include <cmath>
#include <unsupported/Eigen/SpecialFunctions>
#include <utility>

namespace simkrig::detail {

double two_sided_quantile(double level, double degrees_of_freedom) {
  const double z = -Eigen::numext::ndtri((1 - level) / 2);
  if (degrees_of_freedom == 0) return z;
  const double v = degrees_of_freedom;
  if (v > 1000) {  // Cornish-Fisher, exact to 1e-8 here
    const double zz = z * z;
    return z * (1 + (zz + 1) / (4 * v) + (5 * zz * zz + 16 * zz + 3) / (96 * v * v));
  }
  // Newton's method on ln P(|T| > t) against ln t, which is concave: after one step it falls to the
  // root from above.
  const double log_height = std::log(2 / std::sqrt(v * kPi)) + Eigen::numext::lgamma((v + 1) / 2) -
                            Eigen::numext::lgamma(v / 2);
  double t = z * (1 + (z * z + 1) / (4 * v));
  for (int step = 0; step < 50 && t > 0; ++step) {
    const double square = t * t;
    const double log_tails =
        square < 1 ? std::log1p(-Eigen::numext::betainc(0.5, v / 2, square / (v + square)))
                   : std::log(Eigen::numext::betainc(v / 2, 0.5, v / (v + square)));
    const double slope =
        t * std::exp(log_height - (v + 1) / 2 * std::log1p(square / v) - log_tails);
    const double change = (log_tails - std::log1p(-level)) / slope;
    t *= std::exp(change);
    if (std::abs(change) < 1e-7) break;  // what is left is about its square
  }
  return t;
}

double digamma(double x) { return Eigen::numext::digamma(x); }

double trigamma(double x) { return Eigen::numext::zeta(2.0, x); }

double order_statistic(Vector values, double share) {
  // The slack keeps 0.9 · 50 at rank 45 whichever way the product rounds.
  const double rank = std::ceil(share * static_cast<double>(values.size()) * (1 - 4 * kEpsilon));
  const auto nth = values.begin() + std::clamp<Index>(std::lround(rank), 1, length(values)) - 1;
  std::nth_element(values.begin(), nth, values.end());
  return *nth;
}

Indices rising_order(const Vec& values) {
  Indices order = sequence(values.size());
  std::stable_sort(order.begin(), order.end(),
                   [&values](Index a, Index b) { return values[a] < values[b]; });
  return order;
}

Indices label_rows(const View& x) {
  const auto precedes = [&x](Index a, Index b) {
    for (Index j = 0; j < x.cols(); ++j) {
      if (x(a, j) != x(b, j)) return x(a, j) < x(b, j);
    }
    return false;
  };
  // Replications tend to be adjacent, and only the first of each stretch needs sorting.
  Indices firsts;
  firsts.reserve(x.rows());
  for (Index i = 0; i < x.rows(); ++i) {
    if (i == 0 || precedes(i - 1, i) || precedes(i, i - 1)) firsts.push_back(i);
  }
  std::sort(firsts.begin(), firsts.end(), precedes);
  Indices labels(x.rows(), -1);
  Index label = 0;
  for (Index f = 0; f < length(firsts); ++f) {
    if (f > 0 && precedes(firsts[f - 1], firsts[f])) ++label;
    labels[firsts[f]] = label;
  }
  for (Index i = 1; i < x.rows(); ++i) {
    if (labels[i] < 0) labels[i] = labels[i - 1];
  }
  return labels;
}

Mat distinct_rows(const Mat& x) {
  Indices rows;
  for (const Indices& repeats : group_by(label_rows(x))) rows.push_back(repeats.front());
  return take_rows(x, rows);
}

std::vector<Indices> group_by(const Indices& labels) {
  Indices order = sequence(length(labels));
  std::sort(order.begin(), order.end(),
            [&](Index a, Index b) { return std::pair(labels[a], a) < std::pair(labels[b], b); });
  std::vector<Indices> groups;
  for (auto first = order.begin(), end = first; first != order.end(); first = end) {
    while (end != order.end() && labels[*end] == labels[*first]) ++end;
    groups.emplace_back(first, end);
  }
  return groups;
}

}  // namespace simkrig::detail
