// What needs no fitted model: estimators, the laboratory and designs.
#include "bindings.hpp"
#include "design/maximin.hpp"
#include "simkrig/limits.hpp"
#include "support/processors.hpp"

namespace simkrig::python {
namespace {

py::tuple section(const Array& runs, double quantile, Index sections, bool is_cvar) {
  const Sectioning s =
      sectioning(view(runs), quantile, sections, is_cvar ? Measure::cvar : Measure::quantile);
  return py::make_tuple(s.quantile, s.quantile_variance, s.mean, s.mean_variance, s.correlation,
                        s.sections);
}

GaussianProcess known_process(const std::string& kernel, const Array& theta, const Array& mixing,
                              const Vector& mean) {
  return {kernel_from_name(kernel), Matrix(view(theta)), Matrix(view(mixing)), mean};
}

Array sample_known(const GaussianProcess& process, const Array& x, Index count,
                   std::uint64_t seed) {
  return to_numpy(interruptible(
      0, 0, [&](const Query& query) { return process.sample(view(x), count, seed, query); }));
}

py::tuple variogram(const Array& x, const Array& y, Index bins, std::optional<double> max_lag) {
  const EmpiricalVariogram result = interruptible(0, 0, [&](const Query& query) {
    return empirical_variogram(view(x), view(y), {bins, max_lag}, query);
  });
  return py::make_tuple(to_numpy(result.lag), to_numpy(result.semivariance),
                        to_numpy(result.pairs));
}

Array by_swaps(const Array& points, const Array& fixed, std::uint64_t seed) {
  return to_numpy(interruptible(0, 0, [&](const Query& query) {
    return detail::maximin_by_swaps(view(points), view(fixed), seed, query);
  }));
}

Array by_moves(const Array& points, const Array& fixed) {
  return to_numpy(interruptible(0, 0, [&](const Query& query) {
    return detail::maximin_by_moves(view(points), view(fixed), query);
  }));
}

}  // namespace

void bind_tools(py::module_& module) {
  module.def("empirical_variogram", variogram);
  module.def("usable_processors", detail::usable_processors);
  module.attr("MOST_RESULT_VALUES") = limits::kResultValues;
  module.def("check_maximin_size", detail::check_maximin_size);
  module.def("maximin_by_swaps", by_swaps);
  module.def("maximin_by_moves", by_moves);
  module.def("sectioning", section);
  py::class_<GaussianProcess>(module, "GaussianProcess")
      .def(py::init(&known_process))
      .def("covariance", [](const GaussianProcess& process,
                            const Array& x) { return to_numpy(process.covariance(view(x))); })
      .def("sample", sample_known);
}

}  // namespace simkrig::python
