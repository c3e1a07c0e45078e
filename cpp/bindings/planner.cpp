#include "optimise/planner.hpp"

#include "bindings.hpp"
#include "optimise/gains.hpp"

namespace simkrig::python {
namespace {

using detail::NamedModels;
using detail::Planner;
using detail::SearchHistory;
using Ends = std::pair<double, double>;
/// Lower, upper, is a log one, is an integer, levels.
using InputFields = std::tuple<double, double, bool, bool, Vector>;

std::vector<Between> to_ranges(const std::vector<Ends>& ends) {
  std::vector<Between> ranges;
  ranges.reserve(ends.size());
  for (const auto& [lower, upper] : ends) ranges.push_back({lower, upper});
  return ranges;
}

/// A planner is destroyed by Python, so the GIL is held when the function is dropped.
template <class Result>
std::function<Result(const Vector&)> of_point(const py::object& function) {
  if (function.is_none()) return nullptr;
  return [held = std::make_shared<py::object>(function)](const Vector& point) {
    const WithGil gil;
    return call_python<Result>(*held, to_numpy(point));
  };
}

SearchSpace to_space(const std::vector<InputFields>& inputs,
                     const std::vector<std::pair<Vector, Ends>>& linear,
                     const std::vector<std::pair<py::object, std::vector<Ends>>>& nonlinear,
                     const py::object& allowed, const MaybeArray& candidates) {
  SearchSpace space{{}, {}, {}, of_point<bool>(allowed), Matrix(view(candidates))};
  for (const auto& [lower, upper, is_log, is_integer, levels] : inputs) {
    space.inputs.push_back({lower, upper, is_log, is_integer, levels});
  }
  for (const auto& [weights, ends] : linear)
    space.linear.push_back({weights, {ends.first, ends.second}});
  for (const auto& [values, ends] : nonlinear) {
    space.nonlinear.push_back({of_point<Vector>(values), to_ranges(ends)});
  }
  return space;
}

Planner to_planner(const SearchSpace& space, std::uint64_t seed, Index budget, Index n_initial,
                   const std::vector<bool>& maximize, const std::vector<Ends>& constraints,
                   const Vector& reference, double tolerance) {
  std::vector<Goal> goals;
  goals.reserve(maximize.size());
  for (const bool own : maximize) goals.push_back(own ? Goal::maximize : Goal::minimize);
  return {space, {budget, n_initial, goals, to_ranges(constraints), reference, tolerance, seed}};
}

SearchHistory to_history(const Array& x, const Array& y, const Array& pending,
                         const Vector& rounding, Index runs_left, bool has_penalties,
                         const MaybeArray& gradients) {
  return {Matrix(view(x)), Matrix(view(y)), Matrix(view(pending)),  rounding,
          runs_left,       has_penalties,   Matrix(view(gradients))};
}

NamedModels to_named(const std::vector<std::optional<Model>>& models, const std::string& gain,
                     std::optional<double> target, const Vector& noise, double level,
                     bool seeks_gain) {
  return {models, detail::gain_named(gain), target, noise, level, seeks_gain};
}

py::tuple next_points(Planner& self, const SearchHistory& history, const NamedModels& named,
                      Index count, int n_threads) {
  detail::Proposal found = interruptible(
      n_threads, 0, [&](const Query& query) { return self.next(history, named, count, query); });
  return py::make_tuple(to_numpy(std::move(found.points)), to_numpy(found.values),
                        found.is_negligible);
}

}  // namespace

void bind_planner(py::module_& module) {
  py::class_<SearchSpace>(module, "SearchSpace").def(py::init(&to_space));
  py::class_<SearchHistory>(module, "SearchHistory").def(py::init(&to_history));
  py::class_<NamedModels>(module, "NamedModels").def(py::init()).def(py::init(&to_named));
  py::class_<Planner>(module, "Planner")
      .def(py::init(&to_planner), "space"_a, "seed"_a, "budget"_a = 0, "n_initial"_a = 0,
           "maximize"_a = std::vector<bool>{false}, "constraints"_a = std::vector<Ends>(),
           "reference"_a = Vector(), "tolerance"_a = 0.0)
      .def("design",
           [](const Planner& self, const SearchHistory& history, Index most) {
             return to_numpy(interruptible(
                 1, 0, [&](const Query& query) { return self.design(history, most, query); }));
           })
      .def("fill",
           [](const Planner& self, const Array& points, Index count) {
             return to_numpy(interruptible(
                 1, 0, [&](const Query& query) { return self.fill(view(points), count, query); }));
           })
      .def("scatter",
           [](const Planner& self, const SearchHistory& history, Index count) {
             return to_numpy(interruptible(
                 1, 0, [&](const Query& query) { return self.scatter(history, count, query); }));
           })
      .def("is_listed", &Planner::is_listed)
      .def("next", next_points)
      .def("values",
           [](Planner& self, const SearchHistory& history, const NamedModels& named,
              const Array& points) {
             return to_numpy(interruptible(1, 0, [&](const Query& query) {
               return self.values(history, named, view(points), query);
             }));
           })
      .def("best", &Planner::best)
      .def("without_penalties",
           [](const Planner& self, const Array& y) {
             return to_numpy(self.without_penalties(view(y)));
           })
      .def("holds", [](const Planner& self, const Array& points,
                       const Vector& rounding) { return self.holds(view(points), rounding); })
      .def("match",
           [](const Planner& self, const Array& points, const Array& pending, Vector rounding) {
             const std::vector<Index> rows = self.match(view(points), view(pending), rounding);
             return py::make_tuple(to_numpy(rows), rounding);
           });
}

}  // namespace simkrig::python
