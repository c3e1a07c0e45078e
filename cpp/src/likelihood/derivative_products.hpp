// The derivatives of the covariance matrix, reduced to what a likelihood needs of them. None is
// ever stored whole.
#pragma once

#include "likelihood/system.hpp"

namespace simkrig::detail {

/// How the observations move with further parameters, a column each.
struct Motions {
  /// The scaled input that each column of `of_sites` moves. The covariance must be one kernel.
  Indices inputs;
  /// Padded.
  Mat of_sites;
  /// Empty; or for a likelihood of one column, a column for each of those and then for any that
  /// move the observations alone.
  Mat of_output;
  /// Empty; or like that, the rates of the logarithm of each observation's noise and nugget.
  Mat of_noise{};
};

/// For the packed parameters, and then the motions. It keeps its memory between calls.
class DerivativeProducts {
 public:
  /// tr(W ∂C).
  Vec traces;
  /// For each column of `right`, padded N × parameters: ∂C right.
  std::vector<Mat> applied;

  /// Fills in the covariance's own parameters and the motions of the sites, and zeroes the rest.
  /// `weights` is W as a lower triangle, and `kernel` is used if it is prepared.
  void compute(const Dataset& data, const Hyperparameters& hyperparameters,
               const KernelMatrix& kernel, const Panels& weights, const Mat& right,
               const Motions& motions, Workers& workers);

 private:
  /// Each task's own, for the parameters that move K. A column of `traces` adds up to half a trace.
  struct Sums {
    std::vector<Mat> applied;
    Mat traces;
    Panels scratch;
  };
  class TileByTile;

  std::vector<Sums> sums_;
  Mat rates_;
};

}  // namespace simkrig::detail
