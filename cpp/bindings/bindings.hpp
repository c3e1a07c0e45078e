// Translation between NumPy and the library. No mathematics lives in the bindings.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <chrono>
#include <optional>
#include <tuple>

#include "data/output_transform.hpp"
#include "gil.hpp"
#include "simkrig/simkrig.hpp"

namespace simkrig::python {

namespace py = pybind11;
using namespace pybind11::literals;

using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;
using MaybeArray = std::optional<Array>;

}  // namespace simkrig::python

/// NumPy gives up the GIL while it converts a large argument.
template <>
class pybind11::detail::type_caster<simkrig::python::Array>
    : public pyobject_caster<simkrig::python::Array> {
 public:
  // NOLINTNEXTLINE(bugprone-derived-method-shadowing-base-method): pybind11 finds it by name
  bool load(handle source, bool convert) {
    return simkrig::python::or_sleep([&] { return pyobject_caster::load(source, convert); });
  }
};

namespace simkrig::python {

inline View view(const Array& array) {
  if (array.ndim() > 2) throw Error("an array has more than two dimensions");
  return {array.data(), array.ndim() > 0 ? array.shape(0) : 1,
          array.ndim() > 1 ? array.shape(1) : 1};
}
inline View view(const MaybeArray& array) { return array ? view(*array) : View(); }

template <class Value>
py::array_t<Value> to_numpy(const std::vector<Value>& values) {
  py::array_t<Value> array(static_cast<py::ssize_t>(values.size()));
  std::copy(values.begin(), values.end(), array.mutable_data());
  return array;
}

inline Array to_numpy(Matrix matrix) {
  auto owner = std::make_unique<Matrix>(std::move(matrix));
  const py::capsule release(owner.get(), [](void* held) { delete static_cast<Matrix*>(held); });
  const Matrix* held = owner.release();
  return Array({held->rows(), held->cols()}, held->data(), release);
}

/// pybind11 cannot hold a pointer to const.
struct HeldTransform {
  detail::TransformPtr held;
};

/// The inputs' names, the outputs', and those of each input's levels.
using NameLists = std::tuple<std::vector<std::string>, std::vector<std::string>,
                             std::vector<std::vector<std::string>>>;
inline Names to_names(const NameLists& lists) {
  return {std::get<0>(lists), std::get<1>(lists), std::get<2>(lists)};
}

/// The slopes, their variance, and whether to estimate more.
using GradientArrays = std::tuple<MaybeArray, MaybeArray, bool>;
inline Gradients to_gradients(const GradientArrays& arrays) {
  return {view(std::get<0>(arrays)), view(std::get<1>(arrays)), std::get<2>(arrays)};
}

/// A Python callable as a trend basis; None gives none.
Basis to_basis(const py::object& function);

/// Runs `work(query)` without the GIL, and lets Ctrl-C stop it.
template <class Work>
auto interruptible(int n_threads, Index output, const Work& work) {
  using Clock = std::chrono::steady_clock;
  struct {
    Clock::time_point last_look = Clock::now();
    bool signalled = false;
  } watch;
  Query query;
  query.n_threads = n_threads;
  query.output = output;
  query.should_stop = [&watch] {
    if (watch.signalled || Clock::now() - watch.last_look < std::chrono::milliseconds(50)) {
      return watch.signalled;
    }
    const WithGil gil;
    watch.last_look = Clock::now();
    watch.signalled = PyErr_CheckSignals() != 0;
    return watch.signalled;
  };
  try {
    const WithoutGil no_gil;
    return work(query);
  } catch (const Cancelled&) {
    throw py::error_already_set();
  }
}

py::dict report_fields(const Report& report);
const char* scheme_name(Scheme scheme);

void bind_curves(py::module_& module);
void bind_uses(py::module_& module);
void bind_acquisition(py::module_& module);
void bind_model(py::module_& module);
void bind_kinds(py::module_& module);
void bind_planner(py::module_& module);
void bind_resampling(py::module_& module);
void bind_tools(py::module_& module);
void bind_grid(py::module_& module);
void bind_transform(py::module_& module);

}  // namespace simkrig::python
