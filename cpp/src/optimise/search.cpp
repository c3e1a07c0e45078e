#include "simkrig/search.hpp"

#include <algorithm>

#include "optimise/planner.hpp"
#include "simkrig/limits.hpp"
#include "support/checks.hpp"
#include "support/statistics.hpp"

namespace simkrig {
namespace detail {
namespace {

constexpr double kLargestOutput = 1e150;

/// A column stands for one row of that many values.
Mat rows_of_width(const char* name, const View& values, Index width) {
  Mat rows = to_mat(values);
  if (rows.cols() == 1 && rows.rows() == width) rows.transposeInPlace();
  if (rows.cols() != width) fail(name, " has ", rows.cols(), " columns, but needs ", width);
  return rows;
}

void check_repeats(const Mat& x, const Mat& y) {
  for (Indices& same : group_by(label_rows(x))) {
    same.erase(
        std::remove_if(same.begin(), same.end(), [&](Index i) { return std::isnan(y(i, 0)); }),
        same.end());
    for (const Index i : same) {
      if (y.row(i) == y.row(same.front())) continue;
      fail("the point ", point_label(x.row(i)),
           " has two different results, but the search is "
           "for a deterministic simulation");
    }
  }
}

}  // namespace
}  // namespace detail

class Search::State {
 public:
  State(const SearchSpace& space, const SearchOptions& options)
      : planner(space, options),
        runs_left(options.budget > 0 ? options.budget : limits::kSearchRuns),
        x(0, detail::length(space.inputs)),
        y(0, detail::length(options.objectives) + detail::length(options.constraints)),
        asked(x),
        planned(x),
        rounding(space.inputs.size(), 0.0) {}

  detail::Planner planner;
  Index runs_left;
  detail::Mat x;
  detail::Mat y;
  /// No rows until some are told.
  detail::Mat gradients;
  detail::Mat asked;
  /// Chosen, but not yet handed out.
  detail::Mat planned;
  Vector rounding;
  std::string stop_reason;

  detail::SearchHistory history() const {
    using namespace detail;
    return {to_matrix(x),
            to_matrix(y),
            to_matrix(stack_rows(asked, planned)),
            rounding,
            runs_left,
            true,
            to_matrix(gradients)};
  }

  /// Adds the initial design or one point, or else sets the reason to stop.
  void plan(const Control& control) {
    using namespace detail;
    if (runs_left == 0) {
      stop_reason = "the budget is spent";
      return;
    }
    Proposal next{planner.design(history(), runs_left, control)};
    if (next.points.rows() == 0) next = planner.next(history(), {}, 1, control);
    if (next.points.rows() == 0) stop_reason = "every possible point has been tried";
    if (next.is_negligible) stop_reason = "the expected improvement is below the tolerance";
    if (!stop_reason.empty()) return;
    planned = stack_rows(planned, to_mat(next.points));
    runs_left -= next.points.rows();
  }
};

Search::Search(const SearchSpace& space, const SearchOptions& options)
    : state_(std::make_unique<State>(space, options)) {}
Search::Search(Search&& other) noexcept = default;
Search& Search::operator=(Search&& other) noexcept = default;
Search::~Search() = default;

Matrix Search::ask(Index count, const Control& control) {
  using namespace detail;
  if (count < 1 || count > limits::kSearchRuns) {
    fail("the count must be from 1 to ", limits::kSearchRuns, ", not ", count);
  }
  State& state = *state_;
  state.stop_reason.clear();
  while (state.planned.rows() < count && state.stop_reason.empty()) state.plan(control);
  const Mat points = state.planned.topRows(std::min(count, state.planned.rows()));
  state.asked = stack_rows(state.asked, points);
  state.planned = Mat(state.planned.bottomRows(state.planned.rows() - points.rows()));
  return to_matrix(points);
}

void Search::tell(const View& x, const View& y) { tell_with_gradients(x, y, {}); }

void Search::tell_with_gradients(const View& x, const View& y, const View& gradients) {
  using namespace detail;
  State& state = *state_;
  const Mat points = rows_of_width("x", x, n_inputs());
  Mat outputs = rows_of_width("y", y, n_outputs());
  check_points(points, n_inputs());
  if (outputs.rows() != points.rows())
    fail("x has ", points.rows(), " rows, but y has ", outputs.rows());
  if (state.x.rows() + points.rows() > limits::kSearchRuns) {
    fail("a search holds at most ", limits::kSearchRuns, " runs");
  }
  for (auto&& row : outputs.rowwise()) {
    if (!(row.array().abs() < kLargestOutput).all()) row.setConstant(NAN);
  }
  Mat all_x = stack_rows(state.x, points);
  Mat all_y = stack_rows(state.y, outputs);
  check_repeats(all_x, all_y);
  if (!gradients.empty() || state.gradients.rows() > 0) {
    Mat all = Mat::Constant(all_x.rows(), n_inputs() * n_outputs(), NAN);
    if (state.gradients.rows() > 0) all.topRows(state.x.rows()) = state.gradients;
    if (!gradients.empty()) {
      const Mat own = rows_of_width("gradients", gradients, all.cols());
      if (own.rows() != points.rows()) fail("gradients needs a row for each run");
      all.bottomRows(own.rows()) = own;
    }
    state.gradients = std::move(all);
  }

  const Indices answered = state.planner.match(points, state.asked, state.rounding);
  Indices waiting;
  for (Index row = 0; row < state.asked.rows(); ++row) {
    if (std::count(answered.begin(), answered.end(), row) == 0) waiting.push_back(row);
  }
  state.asked = take_rows(state.asked, waiting);
  state.x = std::move(all_x);
  state.y = std::move(all_y);
}

SearchResult Search::result() const {
  using namespace detail;
  const auto [rows, is_feasible] = state_->planner.best(state_->history());
  if (rows.empty()) fail("no run inside the space has succeeded");
  return {to_matrix(take_rows(state_->x, rows)), to_matrix(take_rows(state_->y, rows)),
          is_feasible};
}

Matrix Search::pending() const { return detail::to_matrix(state_->asked); }
const std::string& Search::stop_reason() const { return state_->stop_reason; }
Index Search::n_inputs() const { return state_->x.cols(); }
Index Search::n_outputs() const { return state_->y.cols(); }

}  // namespace simkrig
