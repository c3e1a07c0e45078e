// Linear algebra on tiles and panels. Contracts are in routines.hpp.
#pragma once

#include "simd/lanes.hpp"

namespace simkrig::simd {
namespace {

inline double sum_of_eight(const double* v) {
  return ((v[0] + v[1]) + (v[2] + v[3])) + ((v[4] + v[5]) + (v[6] + v[7]));
}

inline void add_product(double* c, const double* a, const double* b, Index depth, double sign) {
  // Eight accumulators at a time keep both multiply-add units busy and fit in the registers.
  constexpr Index kColumns = kLanes;
  for (Index first = 0; first < kTile; first += kColumns) {
    Lanes sums[kColumns][kParts] = {};
    SIMKRIG_UNROLL(4)
    for (Index k = 0; k < depth; ++k) {
      for (Index j = 0; j < kColumns; ++j) {
        const double factor = b[k * kTile + first + j];
        for (Index p = 0; p < kParts; ++p) sums[j][p] += load(a + k * kTile + p * kLanes) * factor;
      }
    }
    SIMKRIG_UNROLL(8)
    for (Index j = 0; j < kColumns; ++j) {
      for (Index p = 0; p < kParts; ++p) {
        double* target = c + (first + j) * kTile + p * kLanes;
        store(target, load(target) + sign * sums[j][p]);
      }
    }
  }
}

inline void add_two_products(double* c, double* next_c, const double* a, const double* next_a,
                             const double* b, Index depth, double sign) {
  if constexpr (kParts > 1) {
    add_product(c, a, b, depth, sign);
    add_product(next_c, next_a, b, depth, sign);
  } else {
    Lanes sums[kTile] = {};
    Lanes next_sums[kTile] = {};
    SIMKRIG_UNROLL(2)
    for (Index k = 0; k < depth * kTile; k += kTile) {
      SIMKRIG_UNROLL(8)
      for (Index j = 0; j < kTile; ++j) {
        sums[j] += load(a + k) * b[k + j];
        next_sums[j] += load(next_a + k) * b[k + j];
      }
    }
    SIMKRIG_UNROLL(8)
    for (Index j = 0; j < kTile; ++j) {
      store(c + j * kTile, load(c + j * kTile) + sign * sums[j]);
      store(next_c + j * kTile, load(next_c + j * kTile) + sign * next_sums[j]);
    }
  }
}

inline bool factor_tile(double* tile, double* reciprocals) {
  for (Index j = 0; j < kTile; ++j) {
    double* column = tile + j * kTile;
    if (!(column[j] > 0)) return false;
    const double pivot = square_root(column[j]);
    reciprocals[j] = 1 / pivot;
    for (Index i = 0; i < kTile; ++i) column[i] = i > j ? column[i] * reciprocals[j] : 0.0;
    column[j] = pivot;
    for (Index k = j + 1; k < kTile; ++k) {
      for (Index p = 0; p < kTile; p += kLanes) {
        store(tile + k * kTile + p, load(tile + k * kTile + p) - load(column + p) * column[k]);
      }
    }
  }
  return true;
}

inline void solve_tile(double* x, const double* l, const double* reciprocals) {
  for (Index p = 0; p < kTile; p += kLanes) {
    Lanes columns[kTile];
    SIMKRIG_UNROLL(8)
    for (Index j = 0; j < kTile; ++j) {
      Lanes column = load(x + j * kTile + p);
      SIMKRIG_UNROLL(8)
      for (Index k = 0; k < j; ++k) column -= columns[k] * l[k * kTile + j];
      columns[j] = column * reciprocals[j];
      store(x + j * kTile + p, columns[j]);
    }
  }
}

inline void multiply_panel(const double* panel, const double* v, Index tiles, double* out) {
  for (Index p = 0; p < kTile; p += kLanes) {
    Lanes s[kTile] = {};
    for (Index t = 0; t < tiles; ++t) {
      for (Index j = 0; j < kTile; ++j) {
        s[j] += load(panel + t * kTileSize + j * kTile + p) * v[t * kTile + j];
      }
    }
    store(out + p, ((s[0] + s[1]) + (s[2] + s[3])) + ((s[4] + s[5]) + (s[6] + s[7])));
  }
}

inline double dot(const double* a, const double* b, Index tiles) {
  Lanes sums[kParts] = {};
  for (Index t = 0; t < tiles * kTile; t += kTile) {
    for (Index p = 0; p < kParts; ++p) {
      sums[p] += load(a + t + p * kLanes) * load(b + t + p * kLanes);
    }
  }
  double flat[kTile];
  for (Index p = 0; p < kParts; ++p) store(flat + p * kLanes, sums[p]);
  return sum_of_eight(flat);
}

inline void square_panel(const double* panel, Index tiles, double* out) {
  for (Index p = 0; p < kTile; p += kLanes) {
    Lanes sums[4] = {};
    for (Index k = 0; k < tiles * kTile; k += 4) {
      for (Index j = 0; j < 4; ++j) {
        const Lanes value = load(panel + (k + j) * kTile + p);
        sums[j] += value * value;
      }
    }
    store(out + p, (sums[0] + sums[1]) + (sums[2] + sums[3]));
  }
}

inline void project_out(double* panel, const double* v, Index tiles) {
  double overlap[kTile];
  multiply_panel(panel, v, tiles, overlap);
  for (Index p = 0; p < kTile; p += kLanes) {
    const Lanes own = load(overlap + p);
    for (Index k = 0; k < tiles * kTile; ++k) {
      store(panel + k * kTile + p, load(panel + k * kTile + p) - own * v[k]);
    }
  }
}

inline void decays(const double* x, Index tiles, double* fall, double* rise) {
  for (Index i = 0; i < tiles * kTile; i += kLanes) {
    const Lanes own = decay(load(x + i));
    store(fall + i, own);
    store(rise + i, 1.0 / own);
  }
}

inline void logarithms_of_one_plus(const double* x, Index tiles, double* out) {
  for (Index i = 0; i < tiles * kTile; i += kLanes) {
    const Lanes own = load(x + i);
    const Lanes sum = 1.0 + own;
    store(out + i, logarithm(sum) + (own - (sum - 1.0)) / sum);  // with what the sum lost
  }
}

inline const double* lower_tile(const double* l, Index row, Index col) {
  return l + (row * (row + 1) / 2 + col) * kTileSize;
}

inline void solve_lower(const double* l, const double* reciprocals, Index panels, double* v) {
  for (Index i = 0; i < panels; ++i) {
    double known[kTile];
    multiply_panel(lower_tile(l, i, 0), v, i, known);
    const double* diagonal = lower_tile(l, i, i);
    double* part = v + i * kTile;
    SIMKRIG_UNROLL(8)
    for (Index r = 0; r < kTile; ++r) {
      double value = part[r] - known[r];
      SIMKRIG_UNROLL(8)
      for (Index k = 0; k < r; ++k) value -= diagonal[k * kTile + r] * part[k];
      part[r] = value * reciprocals[i * kTile + r];
    }
  }
}

inline void solve_upper(const double* l, const double* reciprocals, Index panels, double* v) {
  for (Index j = panels - 1; j >= 0; --j) {
    Lanes sums[kTile] = {};
    for (Index i = j + 1; i < panels; ++i) {
      const double* tile = lower_tile(l, i, j);
      for (Index p = 0; p < kTile; p += kLanes) {
        const Lanes solved = load(v + i * kTile + p);
        for (Index c = 0; c < kTile; ++c) sums[c] += load(tile + c * kTile + p) * solved;
      }
    }
    const double* diagonal = lower_tile(l, j, j);
    double* part = v + j * kTile;
    SIMKRIG_UNROLL(8)
    for (Index c = kTile - 1; c >= 0; --c) {
      double value = part[c];
      for (Index lane = 0; lane < kLanes; ++lane) value -= sums[c][lane];
      for (Index r = kTile - 1; r > c; --r) value -= diagonal[c * kTile + r] * part[r];
      part[c] = value * reciprocals[j * kTile + c];
    }
  }
}

inline void weigh_tiles(const double* tiles, Index count, const double* weight, double* sums) {
  for (Index p = 0; p < kTile; p += kLanes) {
    Lanes weights[kTile];
    for (Index c = 0; c < kTile; ++c) weights[c] = load(weight + c * kTile + p);
    for (Index j = 0; j < count; ++j) {
      Lanes sum = load(sums + j * kTile + p);
      for (Index c = 0; c < kTile; ++c) {
        sum += load(tiles + j * kTileSize + c * kTile + p) * weights[c];
      }
      store(sums + j * kTile + p, sum);
    }
  }
}

inline void apply_tiles(const double* tiles, Index count, const double* v, double* sums) {
  Lanes factors[kTile];
  for (Index c = 0; c < kTile; ++c) factors[c] = splat(v[c]);
  for (Index j = 0; j < count; ++j) {
    for (Index p = 0; p < kTile; p += kLanes) {
      Lanes sum = load(sums + j * kTile + p);
      for (Index c = 0; c < kTile; ++c) {
        sum += load(tiles + j * kTileSize + c * kTile + p) * factors[c];
      }
      store(sums + j * kTile + p, sum);
    }
  }
}

inline void apply_transposed_tiles(const double* tiles, Index count, const double* v,
                                   double* sums) {
  Lanes factors[kParts];
  for (Index p = 0; p < kParts; ++p) factors[p] = load(v + p * kLanes);
  for (Index first = 0; first < count * kTile; first += kLanes) {
    Lanes columns[kLanes];
    for (Index c = 0; c < kLanes; ++c) {
      const double* column = tiles + (first + c) * kTile;
      columns[c] = load(column) * factors[0];
      for (Index p = 1; p < kParts; ++p) columns[c] += load(column + p * kLanes) * factors[p];
    }
    store(sums + first, load(sums + first) + sum_across(columns));
  }
}

inline void scale_by_secants(const double* tile, double factor, const double* values,
                             const double* other_values, const double* rates,
                             const double* other_rates, double* out) {
  for (Index c = 0; c < kTile; ++c) {
    for (Index p = 0; p < kTile; p += kLanes) {
      const Lanes h = load(values + p) - other_values[c];
      const Lanes is_apart = where_less(Lanes{}, absolute(h), splat(1));
      const Lanes secant = is_apart * (load(rates + p) - other_rates[c]) / (h + (1 - is_apart));
      store(out + c * kTile + p, factor * secant * load(tile + c * kTile + p));
    }
  }
}

}  // namespace
}  // namespace simkrig::simd
