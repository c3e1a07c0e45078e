// The hot loops, as a table of functions that is built once for each instruction set.
//
// A tile is an 8×8 block stored by columns. A panel is 8 rows stored by columns, so its tiles lie
// side by side. Points are stored as panels too: a row a point, a column an input.
//
// routines.cpp and its headers use no Eigen and no standard templates, and keep every function
// local. The linker therefore cannot put AVX code on the baseline path.
#pragma once

#include <cstddef>

#include "simd/profiles.hpp"

namespace simkrig::simd {

using Index = std::ptrdiff_t;

inline constexpr Index kTile = 8;
inline constexpr Index kTileSize = kTile * kTile;

struct CorrelationArguments {
  /// The profile's rate times θⱼ; or its root, where the profile takes one of each input alone.
  const double* weight;
  const double* power;
  /// The w of an ANOVA kernel.
  double share;
  Index inputs;
  /// Columns in a panel of points; at least `inputs`.
  Index width;
  /// In these inputs, any two different values are 1 apart.
  Index first_nominal;
  Index end_nominal;
};

/// One input of a set of sites, scaled so that a difference h has q = h² (see profiles.hpp). The
/// arrays have an entry a site, and are padded.
struct Axis {
  const double* at;
  /// Null; or e^(−at) and its reciprocal, whose products give e^(−|h|) with no exponential.
  const double* fall;
  const double* rise;
  /// 0; or how many terms of its series give e^(−h²) − 1 to rounding, at most kMostTerms.
  Index terms;
  /// 0; or for levels, the size of every difference but zero.
  double step;
};
inline constexpr Index kMostTerms = 16;

/// A kernel between a set of sites and itself.
struct Axes {
  const Axis* of;
  Index size;
  double share;
};

/// A parameter that moves the sites along one axis.
struct Shift {
  Index axis;
  /// Twice the rate of each site's `at`; which for log θ is `at` itself.
  const double* rates;
};

/// What a likelihood's gradient needs of each ∂K: for the shifts in turn, and then for any log w.
struct DerivativeSums {
  const Shift* shifts;
  Index count;
  /// v, padded to `stride` entries.
  const double* right;
  Index stride;
  /// Is added ∂K v, a column each.
  double* applied;
  /// Is added 8 numbers each, whose sum is ½ tr(W ∂K).
  double* traces;
  /// A tile for each axis.
  double* scratch;
};

/// For the search, which builds the matrix of the same sites many times. Both work on one panel of
/// a lower triangle.
struct MatrixRoutines {
  void (*fill)(const Axes&, Index panel, double* out);
  /// `weights` is that panel of W.
  void (*pull)(const Axes&, Index panel, const double* weights, const DerivativeSums&);
};

struct CorrelationRoutines {
  /// The panel of correlations between 8 points and the first `count` points of `others`.
  void (*evaluate)(const CorrelationArguments&, const double* points, const double* others,
                   Index count, double* out);
  /// One tile of correlations, and a tile of derivatives for each log θⱼ (then for each power, or
  /// log w).
  void (*differentiate)(const CorrelationArguments&, const double* points, const double* others,
                        double* value, double* derivatives);
  /// The correlations between one point, whose inputs are adjacent, and whole panels of `others`.
  /// They are those of `evaluate`, bit for bit.
  void (*evaluate_point)(const CorrelationArguments&, const double* point, const double* others,
                         Index panels, double* out);
  /// Null for a kernel with powers.
  MatrixRoutines matrix;
};

struct FormRoutines {
  CorrelationRoutines radial;
  CorrelationRoutines product;
  CorrelationRoutines anova;
};

struct Correlations {
  /// In the order of `Profiles`.
  FormRoutines by_profile[Profiles::kSize];
  CorrelationRoutines power_exponential;
};

struct Routines {
  const char* name;

  /// C += sign · A Bᵀ, for a tile C and panels of `depth` columns.
  void (*add_product)(double* c, const double* a, const double* b, Index depth, double sign);
  /// The same for two tiles and their panels of A, bit for bit, and sooner where registers allow.
  void (*add_two_products)(double* c, double* next_c, const double* a, const double* next_a,
                           const double* b, Index depth, double sign);
  /// Cholesky factor of a tile's lower half, with its diagonal's reciprocals. False if a pivot is
  /// not positive.
  bool (*factor_tile)(double* tile, double* reciprocals);
  /// X ← X L⁻ᵀ.
  void (*solve_tile)(double* x, const double* l, const double* reciprocals);
  /// v ← L⁻¹v and v ← L⁻ᵀv, for L stored as the panels of its lower triangle.
  void (*solve_lower)(const double* l, const double* reciprocals, Index panels, double* v);
  void (*solve_upper)(const double* l, const double* reciprocals, Index panels, double* v);

  /// These two sum in the same order, so one point and a batch get the same mean, bit for bit.
  void (*multiply_panel)(const double* panel, const double* v, Index tiles, double* out);
  double (*dot)(const double* a, const double* b, Index tiles);
  /// The squared norms of a panel's rows.
  void (*square_panel)(const double* panel, Index tiles, double* out);
  /// Takes from each row of a panel its part along the unit vector v.
  void (*project_out)(double* panel, const double* v, Index tiles);

  /// e^(−x) and its reciprocal, for |x| < 700; and ln(1 + x), for x ≥ 0.
  void (*decays)(const double* x, Index tiles, double* fall, double* rise);
  void (*logarithms_of_one_plus)(const double* x, Index tiles, double* out);

  /// sums[8j …] += the row sums of tiles[j] ∘ weight.
  void (*weigh_tiles)(const double* tiles, Index count, const double* weight, double* sums);
  /// sums[8j …] += tiles[j] v, and the same with tiles[j]ᵀ.
  void (*apply_tiles)(const double* tiles, Index count, const double* v, double* sums);
  void (*apply_transposed_tiles)(const double* tiles, Index count, const double* v, double* sums);
  /// out = factor · tile ∘ (rates − other_rates) / (values − other_values), or 0 where those values
  /// are equal. The 8 values and rates belong to the tile's rows, and the others to its columns.
  void (*scale_by_secants)(const double* tile, double factor, const double* values,
                           const double* other_values, const double* rates,
                           const double* other_rates, double* out);

  Correlations correlations;
};

/// The fastest table that this processor runs, or the one named by SIMKRIG_SIMD.
const Routines& routines();

}  // namespace simkrig::simd
