// What a design hides from leaving out one point, and how large an error may lurk there.
#pragma once

#include "trust/evidence.hpp"
#include "trust/gap.hpp"

namespace simkrig::detail {

struct BlindSpot {
  enum class Place {
    between_levels,  ///< of one input
    between_sweeps,
    off_the_axes,  ///< of a one-at-a-time design
    between_runs,  ///< of an output that leans on others, having few runs of its own
  };

  Place place;
  Gap gap;
  /// The gap's mean variance over the runs' box.
  double variance;
  /// What measured it. Empty for a guess from the size of the inputs' effects.
  Trial trial;
  /// The further error between levels that the fit's own deviation already allows for.
  double allowed_for = 0;
};

/// `wholes` leaves out the layout's wholes, and `factor` is what the fit's own deviation will be
/// multiplied by.
std::vector<BlindSpot> find_blind_spots(const Evidence& evidence, const Trial& wholes,
                                        double factor);

/// A gap over all the inputs that vary, with this mean variance over their box; if the runs leave
/// room for one.
std::optional<Gap> gap_between_runs(const Runs& runs, double variance, Workers& workers);

/// Points spread over the box of `x`, always in the same way.
Mat points_in_box(const Mat& x, const InputKinds& kinds, Index count);

}  // namespace simkrig::detail
