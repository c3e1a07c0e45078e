#include "bindings.hpp"
#include "covariance/kernel_names.hpp"

namespace simkrig::python {
namespace {

constexpr const char* kAboutSimdPath = R"(The instruction set that the hot loops use.

The environment variable SIMKRIG_SIMD, read once, forces one.

Returns
-------
str
    "baseline", "avx2", "avx512" or "neon".

Examples
--------
>>> sk.simd_path() in sk.simd_paths()
True
)";

constexpr const char* kAboutSimdPaths = R"(The instruction sets that this processor can run.

Returns
-------
list of str
    The fastest last.

Examples
--------
>>> sk.simd_paths()[0] in ("baseline", "neon")
True
)";

// OSError picks its subclass, such as FileNotFoundError, by the code.
void translate_file_error(std::exception_ptr thrown) {
  try {
    std::rethrow_exception(std::move(thrown));
  } catch (const FileError& error) {
    const auto message = py::reinterpret_steal<py::str>(PyUnicode_DecodeFSDefault(error.what()));
    PyErr_SetObject(PyExc_OSError, py::make_tuple(error.code(), message).ptr());
  }
}

}  // namespace

Basis to_basis(const py::object& function) {
  if (function.is_none()) return nullptr;
  // The last copy may be dropped on a thread that does not hold the GIL.
  const std::shared_ptr<py::object> held(new py::object(function), [](const py::object* object) {
    const WithGil gil;
    delete object;
  });
  return [held](const View& x) {
    const WithGil gil;
    const auto result = call_python<Array>(*held, to_numpy(Matrix(x)));
    return Matrix(view(result));
  };
}

}  // namespace simkrig::python

PYBIND11_MODULE(_core, module) {
  namespace py = pybind11;
  const auto error = py::register_exception<simkrig::Error>(module, "Error", PyExc_ValueError);
  py::register_exception<simkrig::FormatError>(module, "FormatError", error).doc() =
      "The file is cut short, edited, from a newer release, or not of the format asked for.";
  py::register_exception_translator(simkrig::python::translate_file_error);
  module.def("version", simkrig::version);
  module.def("kernel_names", simkrig::detail::kernel_names);
  module.def("simd_path", simkrig::simd_path, simkrig::python::kAboutSimdPath);
  module.def("simd_paths", simkrig::simd_paths, simkrig::python::kAboutSimdPaths);
  simkrig::python::bind_transform(module);
  simkrig::python::bind_model(module);
  simkrig::python::bind_kinds(module);
  simkrig::python::bind_curves(module);
  simkrig::python::bind_uses(module);
  simkrig::python::bind_acquisition(module);
  simkrig::python::bind_planner(module);
  simkrig::python::bind_resampling(module);
  simkrig::python::bind_tools(module);
  simkrig::python::bind_grid(module);
}
