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
      layout_(Layout::of(x_)) {}

Indices Evidence::table_fold(const Indices& own) const {
  const Mat& x = fitted_.runs().x;
  if (length(rows_) == x.rows()) return own;
  const Indices point = label_rows(x);
  Indices of_point(x.rows(), kNeverLeftOut);
  for (Index i = 0; i < length(rows_); ++i) of_point[point[rows_[i]]] = own[i];
  return take(of_point, point);
}

Trial Evidence::leave_out(const Grouping& grouping) const {
  if (grouping.count < (grouping.has_ends ? 3 : 2)) return {};
  const bool is_sampled = fitted_.is_approximate() && grouping.count < layout_.points.count;
  Trial trial;
  trial.fold = table_fold(is_sampled ? grouping.one_fold(1 + grouping.inner_count() / kSampledShare)
                                     : grouping.folds(grouping.count));
  try {
    trial.held_out = fitted_.sample_held_out(trial.fold, output_, workers_);
  } catch (const Cancelled&) {
    throw;
  } catch (const Error&) {
    return {};
  }
  return errors_in(trial.held_out).allFinite() ? trial : Trial{};
}

}  // namespace simkrig::detail
