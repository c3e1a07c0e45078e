// A model's output transform, on arrays of any shape.
#include "bindings.hpp"

namespace simkrig::python {
namespace {

using detail::OutputTransform;

auto elementwise(double (OutputTransform::*method)(double) const) {
  return [method](const HeldTransform& self, const Array& values) {
    Array result(std::vector<py::ssize_t>(values.shape(), values.shape() + values.ndim()));
    std::transform(values.data(), values.data() + values.size(), result.mutable_data(),
                   [&](double value) { return (*self.held.*method)(value); });
    return result;
  };
}

HeldTransform named(const std::string& name) { return {detail::transform_named(name)}; }

std::string name_of(const HeldTransform& self) { return self.held->words().name; }

}  // namespace

void bind_transform(py::module_& module) {
  module.def("transform_names", detail::transform_names);
  py::class_<HeldTransform>(module, "Transform")
      .def(py::init(&named))
      .def("__reduce__",
           [](const py::object& self) {
             return py::make_tuple(py::type::of(self), py::make_tuple(self.attr("name")()));
           })
      .def("name", name_of)
      .def("result_name", [](const HeldTransform& self) { return self.held->words().result; })
      .def("is_identity", [](const HeldTransform& self) { return self.held->is_identity(); })
      .def("forward", elementwise(&OutputTransform::forward))
      .def("inverse", elementwise(&OutputTransform::inverse))
      .def("log_jacobian", elementwise(&OutputTransform::log_jacobian));
}

}  // namespace simkrig::python
