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

/// From JSON, or from the bare name that older pickles have.
HeldTransform parsed(const std::string& text) {
  if (text.empty()) return {detail::transform_from_json("null")};
  return {detail::transform_from_json(text == "log" ? "\"log\"" : text)};
}

std::string name_of(const HeldTransform& self) { return self.held->words().name; }

}  // namespace

void bind_transform(py::module_& module) {
  module.def("transform_names", detail::transform_names);
  py::class_<HeldTransform>(module, "Transform")
      .def(py::init(&parsed))
      .def("__reduce__",
           [](const py::object& self) {
             return py::make_tuple(
                 py::type::of(self),
                 py::make_tuple(detail::transform_to_json(*self.cast<HeldTransform&>().held)));
           })
      .def("name", name_of)
      .def("result_name", [](const HeldTransform& self) { return self.held->words().result; })
      .def("is_identity", [](const HeldTransform& self) { return self.held->is_identity(); })
      .def("is_of_chance", [](const HeldTransform& self) { return self.held->is_of_chance(); })
      .def("bend", [](const HeldTransform& self) { return self.held->bend(); })
      .def("ceiling", [](const HeldTransform& self) { return self.held->ceiling(); })
      .def("run_offset", [](const HeldTransform& self) { return self.held->run_offset(); })
      .def("forward", elementwise(&OutputTransform::forward))
      .def("inverse", elementwise(&OutputTransform::inverse))
      .def("log_jacobian", elementwise(&OutputTransform::log_jacobian));
}

}  // namespace simkrig::python
