#include <algorithm>
#include <numeric>

#include "api/c_guard.hpp"
#include "simkrig/search.hpp"
#include "simkrig/simkrig.h"
#include "support/record.hpp"

struct simkrig_search {
  simkrig::Search search;
  simkrig::Control control;
};

using namespace simkrig::c_guard;

namespace simkrig::detail {
namespace {

std::vector<Record> items_of(const Record& settings, const std::string& key) {
  return settings.has(key) ? settings[key].items() : std::vector<Record>();
}

Between read_range(const Record& lower, const Record& upper) {
  return {lower.is_null() ? -HUGE_VAL : lower.number(),
          upper.is_null() ? HUGE_VAL : upper.number()};
}

SearchSpace read_space(const Record& settings, const double* lower, const double* upper, Index d) {
  if (d < 1 || d > limits::kInputs) fail("a search needs from 1 to ", limits::kInputs, " inputs");
  SearchSpace space{std::vector<Input>(d)};
  for (Index j = 0; j < d; ++j) space.inputs[j] = Input::between(lower[j], upper[j]);
  const auto input = [&](const Record& at) -> Input& { return space.inputs[at.integer(0, d - 1)]; };
  for (const Record& at : items_of(settings, "integers")) input(at).is_integer = true;
  for (const Record& at : items_of(settings, "log_inputs")) input(at).is_log = true;
  for (const Record& at : items_of(settings, "categorical")) {
    Input& own = input(at);
    const double count = std::floor(own.upper) - std::ceil(own.lower) + 1;
    if (!(count >= 2 && count <= limits::kLevels)) {
      fail("a categorical input's bounds must hold from 2 to ", limits::kLevels, " whole numbers");
    }
    own.levels.resize(static_cast<std::size_t>(count));
    std::iota(own.levels.begin(), own.levels.end(), std::ceil(own.lower));
  }
  for (const Record& limit : items_of(settings, "allowed")) {
    limit.allow_only({"weights", "lower", "upper"});
    const auto end = [&limit](const char* key) { return limit.has(key) ? limit[key] : Record(); };
    space.linear.push_back(
        {to_vector(limit["weights"].numbers(d)), read_range(end("lower"), end("upper"))});
  }
  return space;
}

SearchOptions read_search_options(const Record& settings) {
  SearchOptions options;
  if (settings.has("budget")) options.budget = settings["budget"].integer(1, limits::kSearchRuns);
  if (settings.has("n_initial"))
    options.n_initial = settings["n_initial"].integer(1, limits::kDesignPoints);
  if (settings.has("tolerance")) options.tolerance = settings["tolerance"].number();
  if (settings.has("random_state")) options.seed = settings["random_state"].seed();
  if (settings.has("reference")) options.reference = to_vector(settings["reference"].numbers());
  const Index m =
      settings.has("n_objectives") ? settings["n_objectives"].integer(1, limits::kObjectives) : 1;
  const Record maximize = settings.has("maximize") ? settings["maximize"] : Record(false);
  const std::vector<Record> each = maximize.is_list() ? maximize.items() : std::vector(m, maximize);
  if (length(each) != m)
    fail("maximize needs one value, or one for each of the ", m, " objectives");
  options.objectives.resize(m);
  for (Index k = 0; k < m; ++k)
    options.objectives[k] = each[k].flag() ? Goal::maximize : Goal::minimize;
  for (const Record& pair : items_of(settings, "constraints")) {
    const std::vector<Record> ends = pair.items();
    if (ends.size() != 2) fail("each constraint must be [lower, upper], with null for no limit");
    options.constraints.push_back(read_range(ends[0], ends[1]));
  }
  return options;
}

simkrig_search search_from(const Record& settings, const double* lower, const double* upper,
                           Index d) {
  settings.allow_only({"budget", "n_initial", "tolerance", "random_state", "reference",
                       "n_objectives", "maximize", "constraints", "integers", "log_inputs",
                       "categorical", "allowed", "n_threads"});
  const Index threads =
      settings.has("n_threads") ? settings["n_threads"].integer(0, limits::kThreads) : 0;
  return {Search(read_space(settings, lower, upper, d), read_search_options(settings)),
          {static_cast<int>(threads), nullptr}};
}

void write_rows(const Matrix& values, size_t most, double* target) {
  const Index rows = std::min(values.rows(), counted("the count", most));
  if (target != nullptr) std::copy_n(values.data(), rows * values.cols(), target);
}

}  // namespace
}  // namespace simkrig::detail

simkrig_search* simkrig_search_new(const char* settings, const double* lower, const double* upper,
                                   size_t n_inputs) {
  simkrig_search* result = nullptr;
  guarded([&] {
    result = new simkrig_search(simkrig::detail::search_from(
        simkrig::detail::Record::parse(settings != nullptr ? settings : "{}"),
        given("lower", lower), given("upper", upper), counted("n_inputs", n_inputs)));
  });
  return result;
}

void simkrig_search_free(simkrig_search* search) { delete search; }

int simkrig_search_ask(simkrig_search* search, size_t n_points, double* x, size_t* n_given) {
  return guarded([&] {
    *given("n_given", n_given) = 0;
    given("x", x);
    const simkrig::Index count = counted("n_points", n_points);
    const simkrig::Control& control = given("search", search)->control;
    const simkrig::Matrix points = search->search.ask(count, control);
    simkrig::detail::write_rows(points, n_points, x);
    *n_given = points.rows();
  });
}

int simkrig_search_tell(simkrig_search* search, const double* x, const double* y, size_t n_runs) {
  return guarded([&] {
    simkrig::Search& own = given("search", search)->search;
    const simkrig::Index n = counted("n_runs", n_runs);
    own.tell({given("x", x), n, own.n_inputs()}, {given("y", y), n, own.n_outputs()});
  });
}

int simkrig_search_best(const simkrig_search* search, size_t most, double* x, double* y,
                        size_t* n_feasible) {
  return guarded([&] {
    *given("n_feasible", n_feasible) = 0;
    const simkrig::SearchResult best = given("search", search)->search.result();
    simkrig::detail::write_rows(best.x, most, x);
    simkrig::detail::write_rows(best.y, most, y);
    *n_feasible = best.is_feasible ? best.x.rows() : 0;
  });
}

const char* simkrig_search_stop_reason(const simkrig_search* search) {
  return search != nullptr ? search->search.stop_reason().c_str() : "";
}
