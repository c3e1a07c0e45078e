// What the front leaves undominated is cut into boxes. A run y adds Π (upper − max(lower, y))₊ of a
// box, whose expectation is Π (ψ(upper) − ψ(lower)), with ψ(t) the expected improvement on t.
#include "optimise/hypervolume.hpp"

#include <algorithm>

#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

constexpr Index kMostExactObjectives = 4;
constexpr Index kMostBoxes = 1500;
// In ranges of the front.
constexpr double kPastNadir = 0.1;
constexpr double kFarPastNadir = 10;
constexpr double kShareOfFarSteps = 0.12;

/// Nothing if they are too many. The front rises in its first column, which keeps them few.
std::optional<std::vector<Box>> undominated_boxes(const Mat& front, const Vec& reference) {
  std::vector<Box> boxes{{Vec::Constant(reference.size(), -HUGE_VAL), reference}};
  for (const Vec point : front.rowwise()) {
    std::vector<Box> parts;
    for (Box& box : boxes) {
      if (!(point.array() < box.upper.array()).all()) {
        parts.push_back(std::move(box));
        continue;
      }
      for (Index k = 0; k < point.size(); ++k) {
        if (point[k] <= box.lower[k]) continue;
        parts.push_back(box);
        parts.back().upper[k] = box.lower[k] = point[k];
      }
    }
    boxes = std::move(parts);
    if (length(boxes) > kMostBoxes) return std::nullopt;
  }
  return boxes;
}

/// Up to where a random ray from the ideal point meets the front: Chebyshev's scalarisation.
Box box_along_ray(const Mat& front, const Vec& reference, Random& random) {
  const Vec ideal = front.colwise().minCoeff().transpose().cwiseMin(reference);
  // Even weights would all lead to the front's middle.
  const Vec weights = (3 * random.normals(ideal.size(), 1)).array().exp();
  const Vec heading = weights.cwiseProduct(reference - ideal).cwiseMax(1e-300);
  const Mat reaches = (front.rowwise() - ideal.transpose()) * heading.cwiseInverse().asDiagonal();
  return {Vec::Constant(ideal.size(), -HUGE_VAL),
          reference.cwiseMin(ideal + reaches.rowwise().maxCoeff().minCoeff() * heading)};
}

class HypervolumeGain {
 public:
  explicit HypervolumeGain(const std::vector<Box>& boxes) : m_(boxes.front().lower.size()) {
    ends_.resize(m_);
    for (Index k = 0; k < m_; ++k) {
      for (const Box& box : boxes) ends_[k].insert(ends_[k].end(), {box.lower[k], box.upper[k]});
      std::sort(ends_[k].begin(), ends_[k].end());
      ends_[k].erase(std::unique(ends_[k].begin(), ends_[k].end()), ends_[k].end());
    }
    for (const Box& box : boxes) {
      for (Index k = 0; k < m_; ++k) {
        const auto at = [&own = ends_[k]](double end) -> Index {
          return std::lower_bound(own.begin(), own.end(), end) - own.begin();
        };
        sides_.emplace_back(at(box.lower[k]), at(box.upper[k]));
      }
    }
  }

  JointGain operator()(const Vec& mean, const Vec& variance, bool with_slopes) const {
    std::vector<std::vector<LogGain>> psi(m_);
    for (Index k = 0; k < m_; ++k) {
      psi[k].reserve(ends_[k].size());
      for (const double end : ends_[k]) {
        psi[k].push_back(std::isinf(end) ? LogGain{-HUGE_VAL}
                                         : log_improvement({end, mean[k], variance[k]}));
      }
    }
    // Each box's gain is at most Π ψ(upper); those far below the greatest of these add nothing.
    Vec most = Vec::Zero(length(sides_) / m_);
    for (Index s = 0; s < length(sides_); ++s) most[s / m_] += psi[s % m_][sides_[s].second].value;
    const double top = most.maxCoeff();
    double total = 1e-30;
    JointGain gain{0, Vec::Zero(m_), Vec::Zero(m_)};
    Mat rates(m_, 2);
    for (Index b = 0; b < most.size(); ++b) {
      if (!(most[b] > top - 40)) continue;
      double share = std::exp(most[b] - top);
      for (Index k = 0; k < m_; ++k) {
        const LogGain& low = psi[k][sides_[b * m_ + k].first];
        const LogGain& high = psi[k][sides_[b * m_ + k].second];
        const double ratio = std::min(std::exp(low.value - high.value), 1 - 1e-15);
        share *= 1 - ratio;
        rates(k, 0) = (high.by_mean - ratio * low.by_mean) / (1 - ratio);
        rates(k, 1) = (high.by_variance - ratio * low.by_variance) / (1 - ratio);
      }
      total += share;
      if (!with_slopes) continue;
      gain.by_mean += share * rates.col(0);
      gain.by_variance += share * rates.col(1);
    }
    return {top + std::log(total), gain.by_mean / total, gain.by_variance / total};
  }

 private:
  Index m_;
  /// For each objective, the distinct ends of the boxes; and each box's two among those.
  std::vector<Vector> ends_;
  std::vector<std::pair<Index, Index>> sides_;
};

}  // namespace

Indices pareto_rows(const Mat& values) {
  Indices front;
  for (const Indices& equal : group_by(label_rows(values))) {
    const auto dominates = [&](Index other) {
      return (values.row(other).array() <= values.row(equal.front()).array()).all();
    };
    if (std::none_of(front.rbegin(), front.rend(), dominates)) front.push_back(equal.front());
  }
  return front;
}

Vec default_reference(const Mat& values, Random& random) {
  const bool is_far = values.cols() > kMostExactObjectives || random.uniform() < kShareOfFarSteps;
  const double past = is_far ? kFarPastNadir : kPastNadir;
  const Mat front = take_rows(values, pareto_rows(values));
  return Vec::NullaryExpr(values.cols(), [&](Index k) {
    const double ideal = front.col(k).minCoeff();
    const double nadir = front.col(k).maxCoeff();
    // A front of a few runs may be far narrower than the true one.
    const double usual = order_statistic(to_vector(values.col(k)), 0.75) - ideal;
    const double slack = std::max(past * (nadir - ideal),
                                  2 * usual / static_cast<double>(front.rows() * front.rows()));
    return nadir + (slack > 0 ? slack : std::max(std::abs(nadir), 1.0));
  });
}

GainFunction hypervolume_gain(const Mat& values, const Vec& reference, const Vec& signs,
                              const std::vector<TransformPtr>& transforms, Random& random) {
  const Mat front = take_rows(values, pareto_rows(values));
  std::optional<std::vector<Box>> boxes;
  if (reference.size() <= kMostExactObjectives) boxes = undominated_boxes(front, reference);
  const HypervolumeGain of_normal(boxes ? *boxes
                                        : std::vector{box_along_ray(front, reference, random)});
  // A volume depends on the scale, so a warped law is taken back to the user's by its tangent.
  return [=](const Vec& mean, const Vec& variance, bool with_slopes) {
    Mat tangent(mean.size(), 3);
    for (Index k = 0; k < mean.size(); ++k) {
      const auto [first, second] = transforms[k]->slopes(mean[k]);
      tangent.row(k) << signs[k] * transforms[k]->inverse(mean[k]), first, second;
    }
    const auto slope = tangent.col(1).array();
    JointGain gain =
        of_normal(tangent.col(0), (slope.square() * variance.array()).max(1e-300), with_slopes);
    gain.by_mean =
        slope * (signs.array() * gain.by_mean.array() +
                 2 * tangent.col(2).array() * variance.array() * gain.by_variance.array());
    gain.by_variance.array() *= slope.square();
    return gain;
  };
}

}  // namespace simkrig::detail
