#include "bindings.hpp"
#include "optimise/gains.hpp"

namespace simkrig::python {
namespace {

using Limits = std::vector<std::tuple<Model, double, double>>;

Acquisition create(const Model& model, const std::string& gain, bool maximize,
                   std::optional<double> target, double noise, double level, const Array& pending,
                   const Limits& constraints) {
  AcquisitionOptions options{detail::gain_named(gain), maximize, target, noise, level,
                             Matrix(view(pending)),    {}};
  for (const auto& [own, lower, upper] : constraints) {
    options.constraints.push_back({own, lower, upper});
  }
  return interruptible(1, 0,
                       [&](const Query& query) { return Acquisition(model, options, query); });
}

Array value(const Acquisition& self, const Array& x, int n_threads) {
  return to_numpy(
      interruptible(n_threads, 0, [&](const Query& query) { return self.value(view(x), query); }));
}

Array gradient(const Acquisition& self, const Array& x) {
  return to_numpy(
      interruptible(1, 0, [&](const Query& query) { return self.gradient(view(x), query); }));
}

Array climb(const Acquisition& self, const Array& starts, const Vector& lower,
            const Vector& upper) {
  return to_numpy(interruptible(
      1, 0, [&](const Query& query) { return self.climb(view(starts), lower, upper, query); }));
}

}  // namespace

void bind_acquisition(py::module_& module) {
  module.def("log_expected_improvement", py::vectorize(log_expected_improvement));
  py::class_<Acquisition>(module, "Acquisition")
      .def(py::init(&create))
      .def("value", value)
      .def("gradient", gradient)
      .def("climb", climb);
}

}  // namespace simkrig::python
