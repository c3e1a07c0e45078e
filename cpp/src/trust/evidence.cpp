#include "trust/evidence.hpp"

#include "process/folds.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

// An approximate fit leaves out one group in so many, all at once.
constexpr Index kSampledShare = 5;

}  // namespace

double Trial::misfit() const {
  return is_empty() ? 0 : (errors_in(held_out).cwiseAbs2() - noise_in(held_out)).mean();
}

double Trial::variance() const { return is_empty() ? 0 : to_vec(held_out.std).cwiseAbs2().mean(); }

Evidence::Evidence(const Predictor& fitted, Index output, Workers& workers)
    : fitted_(fitted),
      output_(output),
      workers_(workers),
      rows_(fitted.runs().observed_rows({output})),
      x_(take_rows(fitted.runs().x, rows_)),
      layout_(Layout::of(kinds().straightened(x_), kinds().categories())) {}

Indices Evidence::table_fold(const Indices& own) const {
  const Mat& x = fitted_.runs().x;
  if (length(rows_) == x.rows()) return own;
  const Indices point = label_rows(x);
  Indices of_point(x.rows(), kNeverLeftOut);
  for (Index i = 0; i < length(rows_); ++i) of_point[point[rows_[i]]] = own[i];
  return take(of_point, point);
}

Indices Evidence::folds_of(const Grouping& grouping) const {
  const bool is_sampled = fitted_.is_approximate() && grouping.count < layout_.points.count;
  return table_fold(is_sampled ? grouping.one_fold(1 + grouping.inner_count() / kSampledShare)
                               : grouping.folds(grouping.count));
}

std::vector<Trial> Evidence::leave_out_each(const std::vector<Grouping>& groupings) const {
  std::vector<Trial> trials(groupings.size());
  Indices tried;
  std::vector<Indices> foldings;
  for (Index i = 0; i < length(groupings); ++i) {
    if (groupings[i].count < (groupings[i].has_ends ? 3 : 2)) continue;
    tried.push_back(i);
    foldings.push_back(folds_of(groupings[i]));
  }
  if (tried.empty()) return trials;
  try {
    const std::vector<HeldOut> all = fitted_.sample_held_out(foldings, output_, workers_);
    for (Index i = 0; i < length(tried); ++i) {
      if (errors_in(all[i]).allFinite()) trials[tried[i]] = {all[i], foldings[i]};
    }
  } catch (const Cancelled&) {
    throw;
  } catch (const Error&) {
    // One of them failed, and the others may not.
    if (tried.size() == 1) return trials;
    for (const Index i : tried) trials[i] = leave_out(groupings[i]);
  }
  return trials;
}

}  // namespace simkrig::detail
