// Correlations and their parameter derivatives on tiles. Contracts are in routines.hpp.
//
// A form says how one input's distance adds to a running sum and product, how those give the
// correlation, and what ∂/∂log θⱼ is as a multiple of a term that all inputs share.
#pragma once

#include "simd/lanes.hpp"
#include "simd/profiles.hpp"

namespace simkrig::simd {
namespace {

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

/// f(Σ θⱼhⱼ²).
template <class Profile>
struct RadialForm : Plain {
  template <bool Differentiate>
  static Lanes add(Running& running, Lanes h, double weight, double /*shape*/) {
    const Lanes term = h * weight * h;
    running.sum += term;
    return term;
  }
  static Lanes argument(const Running& running) {
    return Profile::kTakesRoot ? square_root(running.sum) : running.sum;
  }
  static Lanes value(const Running& running) {
    const Lanes t = argument(running);
    return damped(Profile::factor(t), Profile::exponent(t));
  }
  static Lanes shared(const Running& running, Lanes value) {
    if constexpr (Profile::kIsPlainDecay && !Profile::kTakesRoot) return -value;
    const Lanes t = argument(running);
    const Lanes ratio = Profile::slope(t) / Profile::factor(t);
    return where_less(Lanes{}, t * value, -0.5 * value * ratio);
  }
};

/// exp(−Σ θⱼ|hⱼ|^pⱼ).
struct PowerForm : RadialForm<Gaussian> {
  static constexpr bool kHasPower = true;
  template <bool Differentiate>
  static Lanes add(Running& running, Lanes h, double weight, double power) {
    const Lanes exponent = -power * logarithm(absolute(h));
    const Lanes term = weight * where_less(Lanes{}, absolute(h), damped(splat(1), exponent));
    running.sum += term;
    return term;
  }
};

/// The profile's argument, for one input alone.
template <class Profile>
Lanes own_argument(Lanes h, double weight) {
  return Profile::kTakesRoot ? absolute(h) * weight : h * weight * h;
}

/// Π f(θⱼhⱼ²).
template <class Profile>
struct ProductForm : Plain {
  template <bool Differentiate>
  static Lanes add(Running& running, Lanes h, double weight, double /*shape*/) {
    const Lanes t = own_argument<Profile>(h, weight);
    running.sum += Profile::exponent(t);
    if constexpr (Profile::kIsPlainDecay) return Profile::kTakesRoot ? t : 2 * t;
    const Lanes factor = Profile::factor(t);
    running.product *= factor;
    if constexpr (!Differentiate) return t;
    const Lanes q = Profile::kTakesRoot ? t * t : t;
    return q * Profile::slope(t) / factor;
  }
  static Lanes value(const Running& running) { return damped(running.product, running.sum); }
  static Lanes shared(const Running& /*running*/, Lanes value) { return -0.5 * value; }
};

/// Π (1 − w + w f(θⱼhⱼ²)). The running sum is the derivative of its logarithm in log w.
template <class Profile>
struct AnovaForm : Plain {
  static constexpr bool kHasShare = true;
  template <bool Differentiate>
  static Lanes add(Running& running, Lanes h, double weight, double share) {
    // The cap keeps each factor positive.
    const Lanes t = smaller(own_argument<Profile>(h, weight), splat(Profile::kFarthest));
    const Lanes scaled = share * decay(Profile::exponent(t));
    Lanes part = scaled;
    Lanes slope = t * scaled;
    if constexpr (!Profile::kIsPlainDecay) {
      part *= Profile::factor(t);
      slope *= (Profile::kTakesRoot ? 0.5 * t : splat(0.5)) * Profile::slope(t);
    } else if constexpr (Profile::kTakesRoot) {
      slope *= 0.5;
    }
    const Lanes factor = (1 - share) + part;
    running.product *= factor;
    if constexpr (!Differentiate) return t;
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
    const bool is_nominal = j >= arguments.first_nominal && j < arguments.end_nominal;
    for (Index c = 0; c < Columns; ++c) {
      for (Index p = 0; p < kParts; ++p) {
        Lanes h = load(points + j * kTile + p * kLanes) - others[j * kTile + c];
        if (__builtin_expect(is_nominal, 0)) h = smaller(absolute(h), splat(1));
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

template <class... Each>
constexpr Correlations correlations_of(ProfileList<Each...> /*profiles*/) noexcept {
  return {{{kCorrelation<RadialForm<Each>>, kCorrelation<ProductForm<Each>>,
            kCorrelation<AnovaForm<Each>>}...},
          kCorrelation<PowerForm>};
}

}  // namespace
}  // namespace simkrig::simd
