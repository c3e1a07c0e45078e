#include "kinds/shape/median_of_surfaces.hpp"

#include <algorithm>

#include "data/cell_centres.hpp"
#include "linalg/decompositions.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

constexpr Index kOptimumCandidates = 300;

/// sign · surface over the unit cube, in units of the output's spread.
class SurfaceLandscape final : public Landscape {
 public:
  SurfaceLandscape(const MeanSurface& surface, double sign, Vec lower, Vec width, Workers& workers)
      : surface_(surface),
        factor_(sign / surface.problem->scale(0)),
        lower_(std::move(lower)),
        width_(std::move(width)),
        workers_(workers) {}

  Mat point(const Vec& unit) const { return (lower_ + unit.cwiseProduct(width_)).transpose(); }

  double value(const Vec& unit) override {
    at_ = point(unit);
    double mean = 0;
    surface_.predict(at_, 0, &mean, workers_);
    return factor_ * (mean - surface_.problem->shift(0));
  }

  Slope slope() override {
    const Mat hessian = width_.asDiagonal() *
                        surface_.hessian(at_, 0, workers_).reshaped(width_.size(), width_.size()) *
                        width_.asDiagonal();
    return {factor_ * surface_.gradient(at_, 0, workers_).transpose().cwiseProduct(width_),
            symmetric_power(factor_ * hessian, 1, 1e-3)};
  }

 private:
  const MeanSurface& surface_;
  double factor_;
  Vec lower_;
  Vec width_;
  Workers& workers_;
  Mat at_;
};

}  // namespace

Mat MedianOfSurfaces::members(const View& x, Workers& workers) const {
  Mat values(x.rows(), n_members());
  for (Index b = 0; b < n_members(); ++b) surfaces_[b].predict(x, 0, values.col(b).data(), workers);
  if (rules_.has_floor) values = (values.array() < 0).select(0.0, values);
  return values;
}

void MedianOfSurfaces::predict(const View& x, Index /*output*/, double* mean, double* variance,
                               Workers& workers) const {
  for_each_members(x, workers, [&](Index i, const Vec& values) {
    mean[i] = rules_.averages ? values.mean() : order_statistic(to_vector(values), 0.5);
    if (variance == nullptr) return;
    variance[i] = (values.array() - values.mean()).square().sum() /
                  static_cast<double>(std::max<Index>(values.size() - 1, 1));
  });
}

Mat MedianOfSurfaces::covariance(const View& x, const Indices& /*outputs*/,
                                 Workers& workers) const {
  Mat values = members(x, workers);
  values.colwise() -= values.rowwise().mean().eval();
  return product_with_transpose(values, values, workers) /
         static_cast<double>(std::max<Index>(n_members() - 1, 1));
}

Mat MedianOfSurfaces::of_median(Mat (MeanSurface::*query)(const View&, Index, Workers&) const,
                                Index width, const View& x, Workers& workers) const {
  Mat result = Mat::Zero(x.rows(), width);
  for_each_members(x, workers, [&](Index i, const Vec& values) {
    const auto add = [&](Index member, double share) {
      if (rules_.has_floor && values[member] == 0) return;
      result.row(i) += share * (surfaces_[member].*query)(x.middle_rows(i, 1), 0, workers);
    };
    if (rules_.averages) {
      for (Index b = 0; b < n_members(); ++b) add(b, 1 / static_cast<double>(n_members()));
      return;
    }
    const Index median =
        std::find(values.begin(), values.end(), order_statistic(to_vector(values), 0.5)) -
        values.begin();
    add(std::min(median, n_members() - 1), 1);
  });
  return result;
}

Mat MedianOfSurfaces::gradient(const View& x, Index /*output*/, Workers& workers) const {
  return of_median(&MeanSurface::gradient, x.cols(), x, workers);
}

Mat MedianOfSurfaces::hessian(const View& x, Index /*output*/, Workers& workers) const {
  return of_median(&MeanSurface::hessian, x.cols() * x.cols(), x, workers);
}

Mat MedianOfSurfaces::optima(double sign, Workers& workers) const {
  const Mat& x = runs().x;
  const Index d = x.cols();
  Vec lower = x.colwise().minCoeff();
  Vec width = x.colwise().maxCoeff().transpose() - lower;
  const Mat candidates = stack_rows(x, cell_centres(x, runs().kinds, kOptimumCandidates));
  const Mat values = sign * members(candidates, workers);
  Mat optima(n_members(), d + 1);
  for (Index b = 0; b < n_members(); ++b) {
    Index best = 0;
    values.col(b).minCoeff(&best);
    for (const Index j : runs().kinds.categories()) {  // the best candidate's levels stay
      lower[j] = candidates(best, j);
      width[j] = 0;
    }
    SurfaceLandscape landscape(surfaces_[b], sign, lower, width, workers);
    const Vec start =
        (candidates.row(best).transpose() - lower).cwiseQuotient(width.cwiseMax(1e-300));
    const Mat point =
        landscape.point(descend(landscape, {Vec::Zero(d), Vec::Ones(d)}, start, 1e-10).x);
    optima.row(b).head(d) = point;
    surfaces_[b].predict(point, 0, &optima(b, d), workers);
    if (rules_.has_floor) optima(b, d) = std::max(optima(b, d), 0.0);
  }
  return optima;
}

}  // namespace simkrig::detail
