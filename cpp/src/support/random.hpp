#pragma once

#include <cmath>
#include <cstdint>
#include <utility>

#include "support/dense.hpp"

namespace simkrig::detail {

/// SplitMix64. The standard distributions differ between C++ libraries; these draws do not.
class Random {
 public:
  /// Each stream of a seed is independent of the others.
  explicit Random(std::uint64_t seed, std::uint64_t stream = 0) : state_(mix(mix(seed) + stream)) {}

  /// In (0, 1).
  double uniform() { return (static_cast<double>(next() >> 12U) + 0.5) * 0x1p-52; }
  /// For another generator.
  std::uint64_t seed() { return next(); }
  Index below(Index bound) { return static_cast<Index>(uniform() * static_cast<double>(bound)); }

  double normal() {
    const double radius = std::sqrt(-2 * std::log(uniform()));
    return radius * std::cos(2 * kPi * uniform());
  }

  Vec uniforms(Index count) {
    Vec draws(count);
    for (double& draw : draws) draw = uniform();
    return draws;
  }

  Mat normals(Index rows, Index cols) {
    Mat draws(rows, cols);
    for (Index i = 0; i < draws.size(); ++i) draws.data()[i] = normal();
    return draws;
  }

  Indices permutation(Index count) {
    Indices order = sequence(count);
    for (Index i = count - 1; i > 0; --i) std::swap(order[i], order[below(i + 1)]);
    return order;
  }

 private:
  static std::uint64_t mix(std::uint64_t z) {
    z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9ULL;
    z = (z ^ (z >> 27U)) * 0x94d049bb133111ebULL;
    return z ^ (z >> 31U);
  }
  std::uint64_t next() { return mix(state_ += 0x9e3779b97f4a7c15ULL); }

  std::uint64_t state_;
};

}  // namespace simkrig::detail
