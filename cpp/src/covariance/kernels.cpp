#include "covariance/kernels.hpp"

#include <cmath>
#include <type_traits>

#include "covariance/kernel_names.hpp"
#include "support/checks.hpp"
#include "support/lasting.hpp"

namespace simkrig::detail {
namespace {

template <class Profile>
Decay decay_of(double q) {
  const double t = Profile::kTakesRoot ? std::sqrt(Profile::kRate * q) : Profile::kRate * q;
  const double factor = Profile::factor(t);
  // At zero distance these are only ever multiplied by zero, except a smooth kernel's slope.
  const bool is_apart = !Profile::kTakesRoot || t > 1e-50;
  const bool has_slope = is_apart || Profile::kSmoothness > 1;
  const double slope = has_slope ? -Profile::kRate / 2 * Profile::slope(t) : 0.0;
  const double curvature =
      is_apart ? Profile::kRate * Profile::kRate / 4 * Profile::curvature(t) : 0.0;
  double jerk = 0;
  if constexpr (Profile::kSmoothness > 1) {
    if (is_apart) jerk = -Profile::kRate * Profile::kRate * Profile::kRate / 8 * Profile::jerk(t);
  }
  const double share = 1 / factor;
  return {factor, Profile::exponent(t), slope * share, curvature * share, jerk * share};
}

template <class Profile, class First, class... Rest>
constexpr int place_in(simd::ProfileList<First, Rest...> /*list*/) {
  if constexpr (std::is_same_v<Profile, First>) {
    return 0;
  } else {
    static_assert(sizeof...(Rest) > 0, "a kernel's profile must be among simd::Profiles");
    return 1 + place_in<Profile>(simd::ProfileList<Rest...>());
  }
}

template <class Profile>
constexpr ProfileTraits kOf{place_in<Profile>(simd::Profiles()), Profile::kRate,
                            Profile::kTakesRoot, Profile::kSmoothness, decay_of<Profile>};

// A row's position is its value of `Kernel`, so a new one goes last.
//
// The radial forms have a head start. The Gaussian kernel has a handicap, as it does most harm
// when it is wrong.
const std::vector<KernelTraits>& kernel_table() {
  using simd::Gaussian;
  using simd::Matern;
  using Form = KernelForm;
  using Round = RaceRound;
  // clang-format off
  static const auto& table = lasting(std::vector<KernelTraits>{
      // name                 form           profile         round, head start, steps, follows, reserve
      {"auto",                Form::radial,  kOf<Gaussian>},
      {"gaussian",            Form::radial,  kOf<Gaussian>,  {Round::never, 0, 0, 0, "", true}},
      {"exponential",         Form::radial,  kOf<Matern<0>>, {Round::rougher, 1, -2, -2, "matern32", true}},
      {"matern32",            Form::radial,  kOf<Matern<1>>, {Round::rougher, 1, -1, -1, "matern52", true}},
      {"matern52",            Form::radial,  kOf<Matern<2>>, {Round::radial, 1, 0, -0.7, "", true}},
      {"matern72",            Form::radial,  kOf<Matern<3>>},
      {"exponential_product", Form::product, kOf<Matern<0>>, {Round::rougher, 0, -2, -2, "matern32_anova"}},
      {"matern32_product",    Form::product, kOf<Matern<1>>},
      {"matern52_product",    Form::product, kOf<Matern<2>>},
      {"matern72_product",    Form::product, kOf<Matern<3>>, {Round::product, 0, 0.7, 0.7 - 1}},
      {"power_exponential",   Form::power,   kOf<Gaussian>},
      {"gaussian_anova",      Form::anova,   kOf<Gaussian>,  {Round::smoother, -0.5, 1.5, 0}},
      {"matern32_anova",      Form::anova,   kOf<Matern<1>>, {Round::rougher, 0, -1, -1, "matern52_anova"}},
      {"matern52_anova",      Form::anova,   kOf<Matern<2>>, {Round::opening}},
  });
  // clang-format on
  return table;
}

}  // namespace

const simd::CorrelationRoutines& KernelTraits::loops(const simd::Routines& routines) const {
  const simd::FormRoutines& forms = routines.correlations.by_profile[profile.index];
  if (form == KernelForm::radial) return forms.radial;
  if (form == KernelForm::product) return forms.product;
  return form == KernelForm::anova ? forms.anova : routines.correlations.power_exponential;
}

const KernelTraits& traits_of(Kernel kernel) {
  const auto row = static_cast<Index>(kernel);
  if (row < 0 || row >= length(kernel_table())) fail("there is no kernel number ", row);
  return kernel_table()[row];
}

std::vector<Kernel> named_kernels() {
  std::vector<Kernel> kernels;
  for (Index row = 1; row < length(kernel_table()); ++row) {
    kernels.push_back(static_cast<Kernel>(row));
  }
  return kernels;
}

std::vector<std::string> kernel_names() {
  std::vector<std::string> names;
  names.reserve(kernel_table().size());
  for (const KernelTraits& row : kernel_table()) names.push_back(row.name);
  return names;
}

Kernel read_kernel(const Record& name) {
  // The Gaussian kernel is its own product form.
  if (name.is_text() && name.text() == "gaussian_product") return Kernel::gaussian;
  return static_cast<Kernel>(name.choice(kernel_names()));
}

std::optional<Kernel> at_full_interaction(Kernel anova) {
  const int profile = traits_of(anova).profile.index;
  if (profile == kOf<simd::Gaussian>.index) return Kernel::gaussian;
  for (const Kernel kernel : named_kernels()) {
    const KernelTraits& other = traits_of(kernel);
    if (other.form == KernelForm::product && other.profile.index == profile) return kernel;
  }
  return std::nullopt;
}

}  // namespace simkrig::detail

simkrig::Kernel simkrig::kernel_from_name(const std::string& name) {
  return detail::read_kernel(detail::Record::object({{"kernel", name}})["kernel"]);
}
