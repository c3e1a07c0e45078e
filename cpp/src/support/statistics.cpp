#include "support/statistics.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <unsupported/Eigen/SpecialFunctions>

namespace simkrig::detail {

double two_sided_quantile(double level, double degrees_of_freedom) {
  const double z = -Eigen::numext::ndtri((1 - level) / 2);
  if (degrees_of_freedom == 0) return z;
  const double v = degrees_of_freedom;
  if (v > 1000) {  // Cornish-Fisher, exact to 1e-8 here
    const double zz = z * z;
    return z * (1 + (zz + 1) / (4 * v) + (5 * zz * zz + 16 * zz + 3) / (96 * v * v));
  }
  const auto tails = [v](double t) { return Eigen::numext::betainc(v / 2, 0.5, v / (v + t * t)); };
  double low = z;
  double high = 2 * z + 1;
  while (tails(high) > 1 - level) high *= 4;
  while (high - low > 1e-12 * (1 + high)) {
    const double middle = (low + high) / 2;
    (tails(middle) > 1 - level ? low : high) = middle;
  }
  return high;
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
  std::map<Index, Indices> members;
  for (Index i = 0; i < length(labels); ++i) members[labels[i]].push_back(i);
  std::vector<Indices> groups;
  groups.reserve(members.size());
  for (auto& entry : members) groups.push_back(std::move(entry.second));
  return groups;
}

}  // namespace simkrig::detail
