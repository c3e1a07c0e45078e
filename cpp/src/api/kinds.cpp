// The table of kinds, and fitting one by its name.
#include "api/kinds.hpp"

#include <array>

#include "api/kind_choice.hpp"
#include "fitting/settings.hpp"

namespace simkrig {
namespace detail {

extern const Kind kKriging, kStochastic, kMulti, kQuantile, kRobust, kVariogram, kIntrinsic, kShape;

const Kind& find_kind(const Record& name) {
  const std::array kinds{&kKriging, &kStochastic, &kMulti,     &kQuantile,
                         &kRobust,  &kVariogram,  &kIntrinsic, &kShape};
  std::vector<std::string> names;
  names.reserve(kinds.size());
  for (const Kind* kind : kinds) names.emplace_back(kind->name);
  return *kinds[name.choice(names)];
}

}  // namespace detail

Model fit(const std::string& kind, const std::string& settings, const Table& table,
          const Control& control) {
  using detail::Record;
  const detail::Kind* found =
      kind == "auto" ? nullptr : &detail::find_kind(Record::object({{"kind", kind}})["kind"]);
  if (found != nullptr && found != &detail::kKriging) {
    detail::check_unused("gradients; Kriging does", table.gradients.values, kind);
  }
  const Record parsed = detail::parse_settings(settings);
  detail::Workers workers(detail::with_threads(control, parsed));
  return Model(found == nullptr ? detail::fit_chosen_kind(parsed, table, workers)
                                : found->fit({kind, parsed, table.names}, table, workers));
}

}  // namespace simkrig
