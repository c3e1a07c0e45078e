#include "data/replications.hpp"

#include <algorithm>
#include <cmath>

#include "simkrig/limits.hpp"
#include "support/checks.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

/// One row of the table: a run, or a summary of several.
struct Part {
  double mean;
  double count;
  double squares;
};

std::vector<Part> parts_of(const Table& table, const Vec& y) {
  std::vector<Part> parts;
  const bool is_summary = !table.count.empty();
  const Vec count =
      is_summary ? checked_column("count", table.count, y.size()) : Vec::Ones(y.size()).eval();
  if (is_summary && (table.variance.cols() != 1 ||
                     (table.variance.rows() != y.size() && table.variance.rows() != 1))) {
    fail("variance has ", table.variance.rows() * table.variance.cols(), " values but needs ",
         y.size());
  }
  for (Index i = 0; i < y.size(); ++i) {
    if (count[i] < 1 || count[i] > 1e15 || count[i] != std::floor(count[i])) {
      fail("count holds ", count[i], " in row ", i, "; it must be a whole number, at least 1");
    }
    const double variance = count[i] > 1 ? table.variance(table.variance.rows() == 1 ? 0 : i) : 0.0;
    if (!(variance >= 0 && variance < 1e280)) {
      fail("variance holds ", variance, " in row ", i,
           "; it must be finite, and cannot be negative");
    }
    parts.push_back({y[i], count[i], variance * (count[i] - 1)});
  }
  return parts;
}

// Chan's update, which leaves exactly zero spread for equal values.
Part pool(const std::vector<Part>& parts, const Indices& rows) {
  Part total{parts[rows.front()].mean, 0, 0};
  for (const Index row : rows) {
    const Part& part = parts[row];
    const double step = part.mean - total.mean;
    const double share = part.count / (total.count + part.count);
    total = {total.mean + step * share, total.count + part.count,
             total.squares + part.squares + step * step * total.count * share};
  }
  return total;
}

/// Pulls correlations towards their mean, by the share of their spread that sampling explains.
void shrink_correlations(Mat& correlation, const Mat& shared_runs) {
  Vector values;
  double sampling = 0;
  for (Index i = 0; i < correlation.rows(); ++i) {
    for (Index j = 0; j < i; ++j) {
      if (shared_runs(i, j) < 2) continue;
      values.push_back(correlation(i, j));
      sampling += std::pow(1 - std::pow(correlation(i, j), 2), 2) / (shared_runs(i, j) - 1);
    }
  }
  if (values.empty()) return;
  const Vec seen = to_vec(values);
  const double spread = (seen.array() - seen.mean()).square().sum();
  // With fewer runs than points the sample matrix is singular, and must not be trusted whole.
  const auto points = static_cast<double>(correlation.rows());
  const double least = points / (points + 10 * shared_runs.diagonal().mean());
  const double pull = spread > sampling ? std::max(sampling / spread, least) : 1.0;
  correlation = ((1 - pull) * correlation).array() + pull * std::clamp(seen.mean(), 0.0, 0.999);
}

// The correlation of two points' runs, times the share of runs that they have in common. Both
// factors are Gram matrices, so the product is a valid correlation matrix.
Mat correlation_of_means(const Replications& replications, const std::vector<Indices>& points,
                         const Vec& y, const View& replication, bool shrink) {
  const Index m = length(points);
  if (m > limits::kCommonPoints) {
    fail("common random numbers tie all ", m, " points together, and the limit is ",
         limits::kCommonPoints, "; leave out the replication numbers");
  }
  if (replication.rows() != y.size()) {
    fail("replication has ", replication.rows(), " values but needs ", y.size());
  }
  const Indices stream = label_rows(checked_column("replication", replication, y.size()));
  Indices point_of(y.size());
  Vec score(y.size());
  for (Index i = 0; i < m; ++i) {
    const double norm = std::sqrt(replications.variance[i] * (replications.count[i] - 1));
    for (const Index row : points[i]) {
      point_of[row] = i;
      score[row] = norm > 0 ? (y[row] - replications.mean[i]) / norm : 0.0;
    }
  }
  Mat correlation = Mat::Zero(m, m);
  Mat shared_runs = Mat::Zero(m, m);
  for (const Indices& rows : group_by(stream)) {
    Indices seen(m, -1);
    for (const Index row : rows) {
      Index& other = seen[point_of[row]];
      if (other >= 0) {
        fail("rows ", other, " and ", row, " are the same replication of the same point");
      }
      other = row;
    }
    for (const Index a : rows) {
      for (const Index b : rows) {
        correlation(point_of[b], point_of[a]) += score[a] * score[b];
        shared_runs(point_of[b], point_of[a]) += 1;
      }
    }
  }
  if (shrink) shrink_correlations(correlation, shared_runs);
  const Vec root = replications.count.cwiseSqrt();
  return correlation.cwiseProduct(shared_runs).cwiseQuotient(root * root.transpose());
}

}  // namespace

std::vector<Indices> rows_by_point(const View& x) {
  std::vector<Indices> points = group_by(label_rows(x));
  std::sort(points.begin(), points.end(),
            [](const Indices& a, const Indices& b) { return a[0] < b[0]; });
  return points;
}

bool has_replications(const View& x, const View& y) {
  for (const Indices& rows : group_by(label_rows(x))) {
    for (Index g = 0; g < y.cols(); ++g) {
      double seen = std::nan("");
      for (const Index row : rows) {
        if (std::abs(y(row, g) - seen) > 0) return true;
        if (std::isnan(seen)) seen = y(row, g);
      }
    }
  }
  return false;
}

bool is_replicated(const View& x, const View& y) {
  constexpr Index kRunsARepeat = 5;
  return kRunsARepeat * (x.rows() - length(rows_by_point(x))) >= x.rows() && has_replications(x, y);
}

Replications Replications::from(const Table& table, const InputKinds& kinds,
                                const TransformPtr& transform, bool shrink) {
  check_one_output(table.x, table.y, table.names);
  const bool is_summary = !table.count.empty();
  if (is_summary == table.variance.empty()) fail("a summary needs both variance and count");
  if (is_summary && (!transform->is_identity() || !table.replication.empty())) {
    fail("a transform and common random numbers need the runs themselves, not their summary");
  }
  const Vec y = transformed(table.y, {transform});
  const std::vector<Part> parts = parts_of(table, y);
  std::vector<Indices> points = rows_by_point(table.x);
  const Index m = length(points);
  Replications result{Mat(m, table.x.cols()), Vec(m), Vec(m), Vec(m), {}, {}, kinds};
  for (Index i = 0; i < m; ++i) {
    Indices& rows = points[i];
    std::sort(rows.begin(), rows.end(),
              [&y](Index a, Index b) { return std::pair(y[a], a) < std::pair(y[b], b); });
    const Part total = pool(parts, rows);
    for (Index j = 0; j < table.x.cols(); ++j) result.x(i, j) = table.x(rows.front(), j);
    result.mean[i] = total.mean;
    result.count[i] = total.count;
    result.variance[i] = total.squares / std::max(total.count - 1, 1.0);
    if (!is_summary) result.runs.push_back(to_vector(take_rows(y, rows)));
  }
  if (!table.replication.empty()) {
    result.correlation = correlation_of_means(result, points, y, table.replication, shrink);
  }
  return result;
}

// A summary shows it by Σ y² = Σ y.
bool Replications::are_passes_and_fails() const {
  const auto is_whole = [](const Vector& own) { return is_pass_or_fail(own); };
  if (!runs.empty()) return std::all_of(runs.begin(), runs.end(), is_whole);
  const Eigen::ArrayXd passes = mean.cwiseProduct(count);
  const Eigen::ArrayXd squares = variance.array() * (count.array() - 1);
  return ((squares - passes * (1 - mean.array())).abs() <= 1e-9 * count.array()).all() &&
         ((passes - passes.round()).abs() <= 1e-9 * count.array()).all();
}

Runs Replications::means(const Vec& noise) const {
  Runs table{x, mean, noise.cwiseQuotient(count), {}, {}, kinds};
  const Vec deviation = table.noise.cwiseSqrt();
  for (Index i = 0; i < correlation.rows(); ++i) {
    for (Index j = 0; j < i; ++j) {
      const double covariance = correlation(i, j) * deviation[i] * deviation[j];
      if (covariance != 0) table.noise_pairs.push_back({i, j, covariance});
    }
  }
  return table;
}

}  // namespace simkrig::detail
