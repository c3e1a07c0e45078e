#include "analysis/scheme_words.hpp"

#include <algorithm>

#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

constexpr Index kMostNamed = 4;

std::string named(const Indices& columns, const Names& names) {
  std::vector<std::string> each;
  for (const Index column : columns) each.push_back(input_name(names, column));
  return listed(each, kMostNamed);
}

Indices inputs_with(const Layout& layout, Index fewest, Index most) {
  Indices columns;
  for (const Grouping& input : layout.levels) {
    if (input.count >= fewest && input.count <= most) columns.push_back(input.columns.front());
  }
  return columns;
}

std::string what_was_left_out(Scheme scheme, const Layout& layout, Index groups,
                              const Names& names) {
  switch (scheme) {
    case Scheme::groups:
      return concat("Each of the ", groups, " given groups was left out.");
    case Scheme::clusters:
      if (layout.is_crossed) {
        return concat("Each of ", groups, " settings of ", named(layout.wholes.columns, names),
                      " was left out, at all the levels that it was run with.");
      }
      return concat("The points lie in ", groups,
                    " tight clusters, so whole clusters were left out.");
    case Scheme::sweeps:
      return concat("The runs are ", groups, " sweeps, each at one setting of ",
                    named(layout.wholes.columns, names), ", so whole sweeps were left out.");
    case Scheme::levels:
      return "The runs lie on a grid, where a point's row and column give it away, so whole levels "
             "were left out, and their errors scaled to the narrower gaps of the full grid.";
    case Scheme::axes:
      return "The runs move one input at a time, so each point was left out along its own axis.";
    case Scheme::points:
      break;
  }
  return layout.points.count < length(layout.points.label)
             ? "Each point was left out, with all its runs."
             : "Each point was left out.";
}

}  // namespace

std::string reason_for(const Validation& validation, const Layout& layout, Index groups,
                       Index folds, const Names& names) {
  std::string reason = what_was_left_out(validation.scheme, layout, groups, names);
  if (validation.scheme == Scheme::levels) return reason;
  if (folds < groups) reason += concat(" They were dealt to ", folds, " folds.");
  reason += validation.refits > 0 ? " The model was fitted afresh each time."
                                  : " The parameters stayed as fitted.";
  const Indices stepped = inputs_with(layout, 3, length(layout.points.label));
  if (validation.scheme != Scheme::groups && validation.scheme != Scheme::axes &&
      !stepped.empty()) {
    reason += concat(" Whole levels of ", named(stepped, names), " were left out too.");
  }
  return reason;
}

std::string caveat_for(const Layout& layout, const Names& names) {
  if (layout.design == Layout::Design::one_at_a_time) {
    return layout.off_axis == 0
               ? "they move one input at a time, so no interaction was seen"
               : "nearly all move one input at a time, so hardly any interaction was seen";
  }
  if (layout.design != Layout::Design::grid) return "";
  const auto have = [&](const Indices& columns) {
    return concat(named(columns, names), columns.size() == 1 ? " has" : " have");
  };
  if (const Indices columns = inputs_with(layout, 2, 2); !columns.empty()) {
    return concat(have(columns), " only two levels, so nothing is known of the curvature between");
  }
  if (const Indices columns = inputs_with(layout, 3, 3); !columns.empty()) {
    return concat(have(columns), " only three levels, and none is spare to check a curve with");
  }
  return "";
}

}  // namespace simkrig::detail
