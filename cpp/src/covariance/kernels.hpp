// What each stationary kernel is. The table in kernels.cpp is the only list of them.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "simd/routines.hpp"
#include "simkrig/options.hpp"
#include "support/record.hpp"

namespace simkrig::detail {

/// How a kernel combines its profile f over the inputs.
enum class KernelForm {
  radial,   ///< f(Σ θⱼhⱼ²)
  product,  ///< Π f(θⱼhⱼ²)
  anova,    ///< Π (1 − w + w f(θⱼhⱼ²)), with w a further parameter
  power,    ///< exp(−Σ θⱼ|hⱼ|^pⱼ), with each pⱼ a further parameter
};

/// f(q) = factor · e^(−exponent), with f′/f, f″/f and f‴/f.
struct Decay {
  double factor;
  double exponent;
  double slope;
  double curvature;
  double jerk = 0;
};

/// One of `simd::Profiles`, as a value.
struct ProfileTraits {
  /// Its place in that list.
  int index;
  double rate;
  bool takes_root;
  double smoothness;
  /// At q = θh².
  Decay (*decay)(double q);
};

/// When `Kernel::automatic` tries a kernel. The rounds are in this order, but the middle three run
/// together.
enum class RaceRound {
  never,
  opening,   ///< first, from fresh starts
  smoother,  ///< always
  product,   ///< if the inputs interact
  radial,    ///< the same, or if a range is short; with two inputs or more
  rougher,   ///< if the kernel that it follows is in the lead
};

struct RacePlace {
  RaceRound round = RaceRound::never;
  /// In log-likelihood.
  double head_start = 0;
  /// Added to the leader's log θ for a start: a smoother kernel needs shorter ranges.
  double step = 0;
  /// The same, when the leader is smoother than the opening kernel.
  double step_from_smoother = 0;
  /// For the rougher round: a kernel's name.
  std::string follows{};
  /// Also tried from its own starts, where the likelihood misleads or the leader has run away.
  bool is_reserve = false;
};

struct KernelTraits {
  std::string name;
  KernelForm form;
  ProfileTraits profile;
  RacePlace race{};

  bool has_interaction() const { return form == KernelForm::anova; }
  bool has_powers() const { return form == KernelForm::power; }
  /// Matérn's ν; the least that the kernel can have.
  double smoothness() const { return has_powers() ? 0.5 : profile.smoothness; }
  bool has_kinks() const { return smoothness() < 1; }
  const simd::CorrelationRoutines& loops(const simd::Routines& routines) const;
};

/// Throws for a value that is no kernel.
const KernelTraits& traits_of(Kernel kernel);
/// In the table's order, without `Kernel::automatic`.
std::vector<Kernel> named_kernels();
Kernel read_kernel(const Record& name);
/// The kernel that an ANOVA one equals at w = 1, if the table has it.
std::optional<Kernel> at_full_interaction(Kernel anova);

}  // namespace simkrig::detail
