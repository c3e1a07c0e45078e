// The search's own models of a deterministic output.
#pragma once

#include "fitting/candidate.hpp"
#include "optimise/region.hpp"

namespace simkrig::detail {

/// Fits one output again and again as its runs grow. The kernel and the scales are chosen on the
/// earlier runs only, and so seldom; each fit starts from that choice. What is remembered saves
/// time, and never changes a result.
class SurrogateFitter {
 public:
  /// The rows are distinct places, in the order in which they were run. `slopes` may be empty.
  ProcessPtr fit(const Region& region, const Mat& places, const Vec& y, const Mat& slopes,
                 Workers& workers);

 private:
  std::optional<Candidate> choice_;
  ProcessPtr last_;
};

/// A model of a few runs on their own scales, with a very smooth kernel or a rougher one. The
/// first runs' slopes are the most wanted.
ProcessPtr fit_nearby(const Mat& x, const Vec& y, const Mat& slopes, const InputKinds& kinds,
                      Workers& workers);

}  // namespace simkrig::detail
