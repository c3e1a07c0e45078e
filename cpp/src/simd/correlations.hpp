// Correlations and their parameter derivatives on tiles. Contracts are in routines.hpp.
//
// A form says how one input's distance adds to a running sum and product, how those give the
// correlation, and what ∂/∂log θⱼ is as a multiple of a term that all inputs share.
#pragma once

#include "covariance/matern.hpp"
#include "simd/lanes.hpp"

namespace simkrig::simd {
namespace {

using detail::Matern;

/// factor · e^(−exponent), flushed to zero long before subnormals could slow the factorisation.
inline Lanes damped(Lanes factor, Lanes exponent) {
  const Lanes value = where_less(exponent, splat(690), factor * decay(exponent));
  return where_less(splat(1e-100), absolute(value), value);
}

struct Running {
  Lanes sum = {};
  Lanes product = splat(1);
};

struct Plain {
  static constexpr bool kHasPower = false;
  static constexpr bool kHasShare = false;
};

struct GaussianForm : Plain {
  template <bool Differentiate>
  static Lanes add(Running& running, Lanes h, double weight, double /*shape*/) {
    const Lanes term = h * weight * h;
    running.sum += term;
    return term;
  }
  static Lanes value(const Running& running) { return damped(splat(1), running.sum); }
  static Lanes shared(const Running& /*running*/, Lanes value) { return -value; }
};

struct PowerForm : GaussianForm {
  static constexpr bool kHasPower = true;
  template <bool Differentiate>
  static Lanes add(Running& running, Lanes h, double weight, double power) {
    const Lanes exponent = -power * logarithm(absolute(h));
    const Lanes term = weight * where_less(Lanes{}, absolute(h), damped(splat(1), exponent));
    running.sum += term;
    return term;
  }
};

template <int Order>
struct RadialForm : GaussianForm {
  static Lanes value(const Running& running) {
    const Lanes s = square_root(running.sum);
    return damped(Matern<Order>::polynomial(s), s);
  }
  static Lanes shared(const Running& running, Lanes value) {
    const Lanes s = square_root(running.sum);
    const Lanes ratio = Matern<Order>::slope(s) / Matern<Order>::polynomial(s);
    return where_less(Lanes{}, s * value, -0.5 * value * ratio);
  }
};

template <int Order>
struct ProductForm : Plain {
  template <bool Differentiate>
  static Lanes add(Running& running, Lanes h, double weight, double /*shape*/) {
    const Lanes s = absolute(h) * weight;
    running.sum += s;
    if constexpr (Order == 0) return s;
    const Lanes polynomial = Matern<Order>::polynomial(s);
    running.product *= polynomial;
    if constexpr (!Differentiate) return s;
    return s * s * Matern<Order>::slope(s) / polynomial;
  }
  static Lanes value(const Running& running) { return damped(running.product, running.sum); }
  static Lanes shared(const Running& /*running*/, Lanes value) { return -0.5 * value; }
};

/// Π (1 − w + w kⱼ), for the Gaussian kernel (Order < 0) or a Matérn one. The running sum is the
/// derivative of its logarithm in log w.
template <int Order>
struct AnovaForm : Plain {
  static constexpr bool kHasShare = true;
  template <bool Differentiate>
  static Lanes add(Running& running, Lanes h, double weight, double share) {
    constexpr double kFar = 100;  // keeps each factor positive
    const Lanes distance = Order < 0 ? h * weight * h : absolute(h) * weight;
    const Lanes s = smaller(distance, splat(kFar));
    const Lanes scaled = share * decay(s);
    Lanes part = scaled;
    Lanes slope = s * scaled;
    if constexpr (Order >= 0) {
      part *= Matern<Order>::polynomial(s);
      slope *= 0.5 * s * Matern<Order>::slope(s);
    }
    const Lanes factor = (1 - share) + part;
    running.product *= factor;
    if constexpr (!Differentiate) return s;
    const Lanes reciprocal = 1.0 / factor;
    running.sum += (part - share) * reciprocal;
    return slope * reciprocal;
  }
  static Lanes value(const Running& running) {
    return where_less(splat(1e-100), running.product, running.product);
  }
  static Lanes shared(const Running& /*running*/, Lanes value) { return -value; }
};

/// `Columns` columns at once, so that the long chains of dependent operations overlap.
template <class Form, Index Columns, bool Differentiate>
void correlate_columns(const CorrelationArguments& arguments, const double* points,
                       const double* others, double* out, double* derivatives) {
  Running running[Columns][kParts];
  const Index inputs = arguments.inputs;
  for (Index j = 0; j < inputs; ++j) {
    const double weight = arguments.weight[j];
    const double shape = Form::kHasPower ? arguments.power[j] : arguments.share;
    for (Index c = 0; c < Columns; ++c) {
      for (Index p = 0; p < kParts; ++p) {
        const Lanes h = load(points + j * kTile + p * kLanes) - others[j * kTile + c];
        const Lanes term = Form::template add<Differentiate>(running[c][p], h, weight, shape);
        if constexpr (Differentiate) {
          double* target = derivatives + j * kTileSize + c * kTile + p * kLanes;
          store(target, term);
          if constexpr (Form::kHasPower) {
            store(target + inputs * kTileSize, term * logarithm(absolute(h)));
          }
        }
      }
    }
  }
  Lanes shared[Columns][kParts];
#pragma GCC unroll 8
  for (Index c = 0; c < Columns; ++c) {
#pragma GCC unroll 8
    for (Index p = 0; p < kParts; ++p) {
      const Lanes value = Form::value(running[c][p]);
      store(out + c * kTile + p * kLanes, value);
      if constexpr (Differentiate) shared[c][p] = Form::shared(running[c][p], value);
      if constexpr (Differentiate && Form::kHasShare) {
        store(derivatives + inputs * kTileSize + c * kTile + p * kLanes, value * running[c][p].sum);
      }
    }
  }
  if constexpr (Differentiate) {
    for (Index j = 0; j < (Form::kHasPower ? 2 * inputs : inputs); ++j) {
      for (Index c = 0; c < Columns; ++c) {
        for (Index p = 0; p < kParts; ++p) {
          double* target = derivatives + j * kTileSize + c * kTile + p * kLanes;
          store(target, load(target) * shared[c][p]);
        }
      }
    }
  }
}

constexpr Index kColumnsAtOnce = kLanes / 2;

template <class Form>
void evaluate(const CorrelationArguments& arguments, const double* points, const double* others,
              Index count, double* out) {
  const auto other = [&](Index c) {
    return others + c / kTile * kTile * arguments.width + c % kTile;
  };
  Index c = 0;
  for (; c + kColumnsAtOnce <= count; c += kColumnsAtOnce) {
    correlate_columns<Form, kColumnsAtOnce, false>(arguments, points, other(c), out + c * kTile,
                                                   nullptr);
  }
  for (; c < count; ++c) {
    correlate_columns<Form, 1, false>(arguments, points, other(c), out + c * kTile, nullptr);
  }
}

template <class Form>
void differentiate(const CorrelationArguments& arguments, const double* points,
                   const double* others, double* value, double* derivatives) {
  for (Index c = 0; c < kTile; c += kColumnsAtOnce) {
    correlate_columns<Form, kColumnsAtOnce, true>(arguments, points, others + c, value + c * kTile,
                                                  derivatives + c * kTile);
  }
}

template <class Form>
constexpr CorrelationRoutines kCorrelation{evaluate<Form>, differentiate<Form>};

}  // namespace
}  // namespace simkrig::simd
