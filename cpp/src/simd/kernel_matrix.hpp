// A kernel's matrix on prepared `Axes`, and the sums over its derivatives. Contracts are in
// routines.hpp.
//
// A tile is built an axis at a time. For derivatives each axis also leaves a tile e, odd in h, and
// the whole leaves a tile s. Every shift then has ∂K = s ∘ e ∘ (the differences of its rates).
#pragma once

#include "simd/correlations.hpp"

namespace simkrig::simd {
namespace {

constexpr Index kVectors = kTile * kParts;

/// The first row and column of a tile.
struct Corner {
  Index row;
  Index col;
};

/// A tile's rows and columns of a vector over the sites.
struct Pairs {
  SIMKRIG_INLINE Pairs(const double* of_rows, const double* of_cols, Corner corner)
      : cols(of_cols + corner.col) {
    SIMKRIG_UNROLL(4)
    for (Index p = 0; p < kParts; ++p) rows[p] = load(of_rows + corner.row + p * kLanes);
  }

  Lanes rows[kParts];
  const double* cols;
};

SIMKRIG_INLINE Lanes within(Lanes h, double step) {
  return with_sign_of(h, smaller(absolute(h), splat(step)));
}

/// Runs body(vector's number, column, part, h) over a tile.
template <class Body>
SIMKRIG_INLINE void for_each_difference(const Axis& axis, Corner corner, const Body& body) {
  const Pairs at(axis.at, axis.at, corner);
  const double step = axis.step;
  const bool is_nominal = step > 0;
  for (Index c = 0; c < kTile; ++c) {
    const double other = at.cols[c];
    SIMKRIG_UNROLL(4)
    for (Index p = 0; p < kParts; ++p) {
      Lanes h = at.rows[p] - other;
      if (SIMKRIG_RARELY(is_nominal)) h = within(h, step);
      body(c * kParts + p, c, p, h);
    }
  }
}

template <class Profile>
SIMKRIG_INLINE Lanes argument_of(Lanes h) {
  return Profile::kTakesRoot ? absolute(h) : h * h;
}

/// h · slope(t), which stays finite at a kink.
template <class Profile>
SIMKRIG_INLINE Lanes odd_slope(Lanes h, Lanes t) {
  if constexpr (Profile::kTakesRoot && Profile::kIsPlainDecay) {
    return where_less(Lanes{}, t, with_sign_of(h, splat(1)));
  } else {
    return h * Profile::slope(t);
  }
}

template <class Profile>
struct RadialTile : RadialForm<Profile> {
  template <bool Differentiate>
  static void add_axis(const Axis& axis, double /*share*/, Corner corner, Running* tile,
                       double* odd) {
    for_each_difference(axis, corner, [=](Index v, Index, Index, Lanes h) {
      tile[v].sum += h * h;
      if constexpr (Differentiate) store(odd + v * kLanes, h);
    });
  }
};

template <class Profile>
struct ProductTile : ProductForm<Profile> {
  template <bool Differentiate>
  static void add_axis(const Axis& axis, double /*share*/, Corner corner, Running* tile,
                       double* odd) {
    for_each_difference(axis, corner, [=](Index v, Index, Index, Lanes h) {
      const Lanes t = argument_of<Profile>(h);
      tile[v].sum += Profile::exponent(t);
      if constexpr (Profile::kIsPlainDecay) {
        if constexpr (Differentiate) store(odd + v * kLanes, odd_slope<Profile>(h, t));
      } else {
        const Lanes factor = Profile::factor(t);
        tile[v].product *= factor;
        if constexpr (Differentiate) store(odd + v * kLanes, odd_slope<Profile>(h, t) / factor);
      }
    });
  }
};

template <class Profile>
struct AnovaTile : AnovaForm<Profile> {
  static Lanes shared(const Running& /*running*/, Lanes value) { return -0.5 * value; }

  template <bool Differentiate>
  static void add_axis(const Axis& axis, double share, Corner corner, Running* tile, double* odd) {
    // `scaled` is w e^(−exponent), and `excess` is the factor less 1.
    const auto add = [=](Index v, Lanes h, Lanes t, Lanes scaled, Lanes excess, Lanes factor) {
      tile[v].product *= factor;
      if constexpr (Differentiate) {
        const Lanes reciprocal = 1.0 / factor;
        tile[v].sum += excess * reciprocal;
        store(odd + v * kLanes, odd_slope<Profile>(h, t) * scaled * reciprocal);
      }
    };
    const auto add_decayed = [=](Index v, Lanes h, Lanes t, Lanes scaled) {
      const Lanes own = Profile::factor(t);
      add(v, h, t, scaled, scaled * own - share, scaled * own + (1 - share));
    };
    if constexpr (Profile::kExponentIsArgument && Profile::kTakesRoot) {
      if (axis.fall != nullptr) {
        Pairs down(axis.fall, axis.rise, corner);
        Pairs up(axis.rise, axis.fall, corner);
        SIMKRIG_UNROLL(4)
        for (Index p = 0; p < kParts; ++p) {
          down.rows[p] *= share;
          up.rows[p] *= share;
        }
        return for_each_difference(axis, corner, [&](Index v, Index c, Index p, Lanes h) {
          add_decayed(v, h, absolute(h),
                      smaller(down.rows[p] * down.cols[c], up.rows[p] * up.cols[c]));
        });
      }
    } else if constexpr (Profile::kIsPlainDecay) {
      if (axis.terms > 0) {
        Lanes series[kVectors];
        sum_series(axis, corner, series);
        return for_each_difference(axis, corner, [&](Index v, Index, Index, Lanes h) {
          const Lanes excess = share * series[v];
          add(v, h, h * h, share + excess, excess, 1.0 + excess);
        });
      }
    }
    for_each_difference(axis, corner, [=](Index v, Index, Index, Lanes h) {
      const Lanes t = smaller(argument_of<Profile>(h), splat(Profile::kFarthest));
      add_decayed(v, h, t, share * decay(Profile::exponent(t)));
    });
  }

 private:
  /// e^(−h²) − 1, by Horner's rule on eight vectors at a time.
  static SIMKRIG_INLINE void sum_series(const Axis& axis, Corner corner, Lanes* series) {
    struct Coefficients {
      double of[kMostTerms] = {-1};
      constexpr Coefficients() {
        for (int k = 1; k < kMostTerms; ++k) of[k] = -of[k - 1] / (k + 1);
      }
    };
    static constexpr Coefficients kCoefficients;
    for_each_difference(axis, corner, [=](Index v, Index, Index, Lanes h) { series[v] = h * h; });
    for (Lanes* t = series; t < series + kVectors; t += 8) {
      Lanes sums[8];
      SIMKRIG_UNROLL(8)
      for (Lanes& sum : sums) sum = splat(kCoefficients.of[axis.terms - 1]);
      for (Index k = axis.terms - 2; k >= 0; --k) {
        SIMKRIG_UNROLL(8)
        for (Index v = 0; v < 8; ++v) sums[v] = sums[v] * t[v] + kCoefficients.of[k];
      }
      SIMKRIG_UNROLL(8)
      for (Index v = 0; v < 8; ++v) t[v] *= sums[v];
    }
  }
};

template <class Form>
void fill(const Axes& axes, Index panel, double* out) {
  for (Index col = 0; col <= panel; ++col, out += kTileSize) {
    Running tile[kVectors];
    for (Index j = 0; j < axes.size; ++j) {
      Form::template add_axis<false>(axes.of[j], axes.share, {panel * kTile, col * kTile}, tile,
                                     nullptr);
    }
    SIMKRIG_UNROLL(2)
    for (Index v = 0; v < kVectors; ++v) store(out + v * kLanes, Form::value(tile[v]));
  }
}

/// Adds one tile of ∂K, and its mirror image, to the sums of one parameter.
template <class Entry>
SIMKRIG_INLINE void add_to_sums(const DerivativeSums& sums, Index parameter, Corner corner,
                                const double* weights, const Entry& entry) {
  const Pairs right(sums.right, sums.right, corner);
  double* applied = sums.applied + parameter * sums.stride;
  Lanes traces[kParts] = {};
  Lanes rows[kParts] = {};
  for (Index first = 0; first < kTile; first += kLanes) {
    Lanes cols[kLanes];
    SIMKRIG_UNROLL(8)
    for (Index c = 0; c < kLanes; ++c) {
      SIMKRIG_UNROLL(4)
      for (Index p = 0; p < kParts; ++p) {
        const Index v = (first + c) * kParts + p;
        const Lanes own = entry(v, first + c, p);
        traces[p] += own * load(weights + v * kLanes);
        rows[p] += own * right.cols[first + c];
        cols[c] = p == 0 ? own * right.rows[p] : cols[c] + own * right.rows[p];
      }
    }
    store(applied + corner.col + first, load(applied + corner.col + first) + sum_across(cols));
  }
  SIMKRIG_UNROLL(4)
  for (Index p = 0; p < kParts; ++p) {
    double* trace = sums.traces + parameter * kTile + p * kLanes;
    store(trace, load(trace) + traces[p]);
    store(applied + corner.row + p * kLanes, load(applied + corner.row + p * kLanes) + rows[p]);
  }
}

inline void add_shifts(const Axes& axes, const DerivativeSums& sums, Corner corner,
                       const double* weights, const Lanes* shared) {
  for (Index s = 0; s < sums.count; ++s) {
    const Shift shift = sums.shifts[s];
    const Pairs rates(shift.rates, shift.rates, corner);
    const double* odd = sums.scratch + shift.axis * kTileSize;
    const auto common = [=](Index v) { return shared[v] * load(odd + v * kLanes); };
    if (const double step = axes.of[shift.axis].step; step > 0) {
      add_to_sums(sums, s, corner, weights, [&](Index v, Index c, Index p) {
        return common(v) * within(rates.rows[p] - rates.cols[c], step);
      });
    } else {
      add_to_sums(sums, s, corner, weights, [&](Index v, Index c, Index p) {
        return common(v) * (rates.rows[p] - rates.cols[c]);
      });
    }
  }
}

inline void add_share(const DerivativeSums& sums, Corner corner, const double* weights,
                      const Lanes* shared, const Running* tile) {
  add_to_sums(sums, sums.count, corner, weights,
              [=](Index v, Index, Index) { return -2.0 * shared[v] * tile[v].sum; });
}

template <class Form>
void pull(const Axes& axes, Index panel, const double* weights, const DerivativeSums& sums) {
  for (Index col = 0; col <= panel; ++col, weights += kTileSize) {
    const Corner corner{panel * kTile, col * kTile};
    Running tile[kVectors];
    for (Index j = 0; j < axes.size; ++j) {
      Form::template add_axis<true>(axes.of[j], axes.share, corner, tile,
                                    sums.scratch + j * kTileSize);
    }
    const double part = col == panel ? 0.5 : 1;  // a diagonal tile is its own mirror image
    Lanes shared[kVectors];
    for (Index v = 0; v < kVectors; ++v) {
      shared[v] = part * Form::shared(tile[v], Form::value(tile[v]));
    }
    add_shifts(axes, sums, corner, weights, shared);
    if constexpr (Form::kHasShare) add_share(sums, corner, weights, shared, tile);
  }
}

}  // namespace
}  // namespace simkrig::simd
