// What is done with a fitted model: drawing its errors, matching it to measurements, exporting it.
#include "bindings.hpp"
#include "export/profiler.hpp"
#include "uncertainty/likelihood.hpp"
#include "uncertainty/paths.hpp"

namespace simkrig::python {
namespace {

using detail::Likelihood;

template <class Fitted>
Likelihood to_likelihood(const Fitted& model, const Array& known, const Array& observed,
                         const Array& deviation, const Vector& discrepancy, bool has_noise) {
  return {model,
          {Matrix(view(known)), Matrix(view(observed)), Matrix(view(deviation)), discrepancy,
           has_noise}};
}

template <class Fitted>
std::string c_source(const Fitted& model, const std::string& name, bool with_std) {
  const WithoutGil no_gil;
  return to_c(model, {name, with_std});
}

template <class Fitted, class Outputs>
std::string script_source(const Fitted& model, const Outputs& outputs, double level) {
  const WithoutGil no_gil;
  return detail::to_javascript(model, outputs, level);
}

}  // namespace

void bind_uses(py::module_& module) {
  module.def("draw_paths", [](const Model& model, const Array& x, const Array& anchors, Index count,
                              std::uint64_t seed, Index output, int n_threads) {
    return to_numpy(interruptible(n_threads, output, [&](const Query& query) {
      return detail::draw_paths(model, view(x), view(anchors), count, seed, query);
    }));
  });
  module.def("most_telling", [](const Model& model, const Array& x, const Array& weight,
                                const Array& taken, Index count) {
    return interruptible(1, 0, [&](const Query& query) {
      return detail::most_telling(model, view(x), view(weight), view(taken), count, query);
    });
  });
  py::class_<Likelihood>(module, "Likelihood")
      .def(py::init(&to_likelihood<Model>))
      .def(py::init(&to_likelihood<CurveKriging>))
      .def("at", [](const Likelihood& self, const Array& unknown) {
        const Likelihood::Values found =
            interruptible(1, 0, [&](const Query& query) { return self.at(view(unknown), query); });
        return py::make_tuple(to_numpy(found.log_density), to_numpy(found.chi_square));
      });
  module.def("c_identifier", c_identifier);
  module.def("to_c", c_source<Model>);
  module.def("to_c", c_source<CurveKriging>);
  module.def("to_javascript", script_source<Model, Index>);
  module.def("to_javascript", script_source<CurveKriging, std::vector<Index>>);
  module.def("learnt_scales", [](const Model& model, Index output) {
    py::list found;
    for (const detail::LearntScale& own : detail::learnt_scales(model, output)) {
      found.append(py::make_tuple(own.input, own.values, own.places));
    }
    return found;
  });
}

}  // namespace simkrig::python
