#pragma once

#include "process/conditioned.hpp"
#include "process/surface.hpp"

namespace simkrig::detail {

/// The pointwise median of several surfaces, with their spread as its variance. Its derivatives are
/// those of whichever surface is the median.
class MedianOfSurfaces final : public Predictor {
 public:
  struct Rules {
    /// Takes their average instead, which is convex if they are.
    bool averages = false;
    /// Cuts each of them off at zero.
    bool has_floor = false;
  };

  /// `plain` is the ordinary fit to the same table, which answers cross-validation.
  MedianOfSurfaces(ProcessPtr plain, std::vector<MeanSurface> surfaces, Rules rules)
      : plain_(std::move(plain)), surfaces_(std::move(surfaces)), rules_(rules) {}

  const Runs& runs() const override { return plain_->runs(); }
  IntervalWidth interval_width(Index output) const override {
    return plain_->interval_width(output);
  }
  double output_scale(Index output) const override { return plain_->output_scale(output); }
  Index n_members() const override { return length(surfaces_); }
  Mat members(const View& x, Workers& workers) const override;

  void predict(const View& x, Index output, double* mean, double* variance,
               Workers& workers) const override;
  Mat covariance(const View& x, const Indices& outputs, Workers& workers) const override;
  Mat gradient(const View& x, Index output, Workers& workers) const override;
  Mat hessian(const View& x, Index output, Workers& workers) const override;
  HeldOut cross_validate(const Indices& fold, Index output, Workers& workers) const override {
    return plain_->cross_validate(fold, output, workers);
  }
  Formula formula(Index output) const override {
    Formula all{{}, {}, true, {}, rules_.averages, rules_.has_floor};
    for (const MeanSurface& surface : surfaces_) all.means.push_back({surface, output});
    return all;
  }

  /// A row for each surface: where in the runs' box sign · surface is least, and its value there.
  Mat optima(double sign, Workers& workers) const;

 private:
  std::string description() const override { return "a shape-preserving model"; }
  Mat of_median(Mat (MeanSurface::*query)(const View&, Index, Workers&) const, Index width,
                const View& x, Workers& workers) const;

  ProcessPtr plain_;
  std::vector<MeanSurface> surfaces_;
  Rules rules_;
};

}  // namespace simkrig::detail
