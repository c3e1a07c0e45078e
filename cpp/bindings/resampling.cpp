// The bootstrap, and the shape-preserving model built on it.
#include "analysis/bootstrap.hpp"
#include "bindings.hpp"
#include "kinds/shape/remote_samples.hpp"

namespace simkrig::python {
namespace {

py::tuple refits(const Model& model, const Array& x, std::uint64_t seed, Index first, Index count) {
  detail::Refits result = interruptible(1, 0, [&](const Query& query) {
    return detail::bootstrap_refits(model, view(x), seed, first, count, query);
  });
  return py::make_tuple(to_numpy(std::move(result.shift)), to_numpy(std::move(result.std)),
                        result.failures, to_numpy(result.original.mean),
                        to_numpy(result.original.std), result.degrees_of_freedom);
}

Array shape_samples(const std::string& settings, const Array& x, const Array& y,
                    const NameLists& names, const py::object& basis, bool may_cap_noise,
                    Index first, Index count) {
  const Table table{view(x), view(y), {}, {}, {}, to_names(names), to_basis(basis)};
  return to_numpy(interruptible(1, 0, [&](const Query& query) {
    return detail::draw_shape_samples(settings, table, may_cap_noise, first, count, query);
  }));
}

Model fit_with_sampler(const std::string& settings, const Array& x, const Array& y,
                       const NameLists& names, const py::object& basis,
                       const py::function& sampler) {
  const Table table{view(x), view(y), {}, {}, {}, to_names(names), to_basis(basis)};
  const detail::ShapeSampler ask = [&sampler](bool may_cap_noise, Index first, Index count) {
    const WithGil gil;
    const auto rows = call_python<Array>(sampler, may_cap_noise, first, count);
    return Matrix(view(rows));
  };
  return interruptible(
      0, 0, [&](const Query& query) { return detail::fit_shape(settings, table, ask, query); });
}

Array members(const Model& model, const Array& x, int n_threads) {
  return to_numpy(interruptible(n_threads, 0, [&](const Query& query) {
    return ShapeKriging(model).members(view(x), query);
  }));
}

Array optima(const Model& model, bool maximize, int n_threads) {
  return to_numpy(interruptible(n_threads, 0, [&](const Query& query) {
    return ShapeKriging(model).optima(maximize, query);
  }));
}

}  // namespace

void bind_resampling(py::module_& module) {
  module.def("bootstrap_refits", refits);
  module.def("draw_shape_samples", shape_samples);
  module.def("fit_shape", fit_with_sampler);
  module.def("members", members);
  module.def("optima", optima);
}

}  // namespace simkrig::python
