// A predictor of one output in closed form, from which it can be written out as a program.
#pragma once

#include <functional>

#include "process/surface.hpp"

namespace simkrig::detail {

class ExactProcess;

/// It must not outlive its predictor.
struct Formula {
  struct Mean {
    MeanSurface surface;
    Index output;
  };
  /// `weight` times the variance of a process, on these of the user's columns or else on all.
  struct Variance {
    const ExactProcess* process;
    Index output;
    double weight;
    Indices columns{};
  };
  /// `weight` times the sum of the squares of a scaled surface's columns.
  struct Squares {
    MeanSurface surface;
    double weight;
  };

  /// The mean is their sum, or else their median.
  std::vector<Mean> means;
  /// Their sum; empty if the variance has no such form. That of a median is its members' spread.
  std::vector<Variance> variances{};
  bool is_median = false;
  /// What weights that are not the optimal ones add to the variance. It is found on demand, since
  /// it may have a column for each observation.
  std::function<Squares()> excess{};
  /// Only with `is_median`: the members' average takes the median's place; and a member below zero
  /// counts as zero.
  bool averages_members = false;
  bool has_floor = false;
  /// If set, the mean is the one of `means` that has this place from the least, counted from 0.
  std::optional<Index> rank{};
};

}  // namespace simkrig::detail
