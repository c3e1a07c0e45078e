#include "fitting/scale_words.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

constexpr Index kMostDescribed = 6;

enum class Likeness { log, shifted_log, mirrored_log, slight };

/// A bend of ln(greatest / least) is exactly the logarithm.
Likeness likeness_of(double bend, double least, double greatest) {
  if (least > 0 && bend > 0.5 && std::abs(bend - std::log(greatest / least)) < 0.25 * bend) {
    return Likeness::log;
  }
  if (std::abs(bend) < 1) return Likeness::slight;
  return bend > 0 ? Likeness::shifted_log : Likeness::mirrored_log;
}

const char* scale_words(Likeness likeness) {
  return std::array{"a log scale", "a shifted log scale, stretched at the low end",
                    "a mirrored log scale, stretched at the high end",
                    "a slightly bent scale"}[static_cast<Index>(likeness)];
}

std::string describe_levels(const Problem& problem, Index column, const Names& names) {
  const InputMap& inputs = problem.inputs();
  const Vector& levels = problem.runs().kinds.levels(column);
  const std::string subject = concat("the levels of ", input_name(names, column));
  for (Index j = inputs.positions().first; j < inputs.size(); ++j) {
    if (inputs[j].column != column) continue;
    const Vec positions = inputs[j].learnt();
    Indices order = sequence(length(levels));
    std::stable_sort(order.begin(), order.end(),
                     [&](Index a, Index b) { return positions[a] < positions[b]; });
    std::vector<std::string> each;
    for (const Index l : order) each.push_back(level_name(names, column, levels, l));
    return concat(subject, " line up as ", listed(each, 2 * kMostDescribed));
  }
  return concat(subject, " are taken as equally unlike");
}

}  // namespace

std::vector<std::string> describe_scales(const Problem& problem, const Names& names) {
  const InputMap& inputs = problem.inputs();
  const Runs& runs = problem.runs();
  std::array<std::vector<std::string>, 4> alike;
  for (Index j = 0; j < inputs.numbers().size; ++j) {
    const ColumnMap& input = inputs[j];
    if (input.learnt().size() == 0) continue;
    const Likeness own = likeness_of(input.learnt()[0], input.origin, input.origin + input.span);
    alike[static_cast<Index>(own)].push_back(input_name(names, input.column));
  }
  std::vector<std::string> phrases;
  for (Index l = 0; l < length(alike); ++l) {
    if (alike[l].empty()) continue;
    phrases.push_back(concat(listed(alike[l], kMostDescribed),
                             alike[l].size() == 1 ? " acts" : " act", " on ",
                             scale_words(static_cast<Likeness>(l))));
  }
  if (const double bend = runs.warp(0)->bend(); bend != 0) {
    const Likeness own = likeness_of(bend, runs.unwarped.minCoeff(), runs.unwarped.maxCoeff());
    phrases.push_back(concat(names.outputs.empty() ? "the output" : names.outputs.front(),
                             " is modelled on ", scale_words(own)));
  }
  for (Index j = inputs.nominal().first; j < inputs.nominal().end(); ++j) {
    if (runs.kinds.levels(inputs[j].column).size() < 3) continue;
    phrases.push_back(describe_levels(problem, inputs[j].column, names));
  }
  return phrases;
}

}  // namespace simkrig::detail
