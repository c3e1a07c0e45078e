// Correlations and their parameter derivatives on tiles. Contracts are in routines.hpp.
//
// A form says how one input's distance adds to a running sum and product, how those give the
// correlation, and what ∂/∂log θⱼ is as a multiple of a term that all inputs share.
#pragma once

#include "simd/lanes.hpp"
#include "simd/profiles.hpp"

namespace simkrig::simd {
namespace {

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
        if (SIMKRIG_RARELY(is_nominal)) h = smaller(absolute(h), splat(1));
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
  SIMKRIG_UNROLL(8)
  for (Index c = 0; c < Columns; ++c) {
    SIMKRIG_UNROLL(8)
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

/// Several panels at once, for the same reason.
template <class Form>
void evaluate_point(const CorrelationArguments& arguments, const double* point,
                    const double* others, Index panels, double* out) {
  for (Index first = 0; first < panels; first += kColumnsAtOnce) {
    const auto panel = [&](Index c) { return first + c < panels ? first + c : first; };
    Running running[kColumnsAtOnce][kParts];
    for (Index j = 0; j < arguments.inputs; ++j) {
      const double shape = Form::kHasPower ? arguments.power[j] : arguments.share;
      const bool is_nominal = j >= arguments.first_nominal && j < arguments.end_nominal;
      for (Index c = 0; c < kColumnsAtOnce; ++c) {
        for (Index p = 0; p < kParts; ++p) {
          Lanes h = point[j] - load(others + (panel(c) * arguments.width + j) * kTile + p * kLanes);
          if (SIMKRIG_RARELY(is_nominal)) h = smaller(absolute(h), splat(1));
          Form::template add<false>(running[c][p], h, arguments.weight[j], shape);
        }
      }
    }
    SIMKRIG_UNROLL(8)
    for (Index c = 0; c < kColumnsAtOnce; ++c) {
      SIMKRIG_UNROLL(8)
      for (Index p = 0; p < kParts; ++p) {
        store(out + panel(c) * kTile + p * kLanes, Form::value(running[c][p]));
      }
    }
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

}  // namespace
}  // namespace simkrig::simd
