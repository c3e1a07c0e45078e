// Models of curves.
#include "bindings.hpp"
#include "curves/curve_api.hpp"

namespace simkrig::python {
namespace {

/// The shape, the index and its name.
using LayoutFields = std::tuple<std::vector<Index>, Array, std::string>;

Vector flat(const Array& values) { return {values.data(), values.data() + values.size()}; }

CurveKriging fit_curve_table(const std::string& settings, const Array& x, const Array& curves,
                             const NameLists& names, const LayoutFields& fields,
                             const py::object& progress) {
  const CurveLayout layout{std::get<0>(fields), flat(std::get<1>(fields)), std::get<2>(fields)};
  const auto tell = [&progress](Index done) {
    const WithGil gil;
    call_python<py::object>(progress, done);
  };
  return interruptible(0, 0, [&, own = to_names(names)](const Query& query) {
    return detail::fit_curves(settings, view(x), view(curves), own, layout, tell, query);
  });
}

py::dict curve_validation(const CurveKriging& model) {
  const CurveValidation& found = model.validation();
  return py::dict("rmse"_a = found.rmse, "q2"_a = found.q2, "coverage"_a = found.coverage,
                  "cut_off"_a = found.cut_off, "by_value"_a = to_numpy(found.by_value),
                  "by_run"_a = to_numpy(found.by_run), "scheme"_a = scheme_name(found.scheme),
                  "reason"_a = found.reason, "caveat"_a = found.caveat);
}

py::tuple curves_with_std(const CurveKriging& model, const Array& x, int n_threads) {
  CurvePrediction found = interruptible(
      n_threads, 0, [&](const Query& query) { return model.predict_with_std(view(x), query); });
  return py::make_tuple(to_numpy(std::move(found.mean)), to_numpy(std::move(found.std)));
}

py::tuple curve_band(const CurveKriging& model, const Array& x, int n_threads, double level) {
  Band found = interruptible(n_threads, 0, [&](const Query& query) {
    return model.predict_interval(view(x), level, query);
  });
  return py::make_tuple(to_numpy(std::move(found.lower)), to_numpy(std::move(found.upper)));
}

}  // namespace

void bind_curves(py::module_& module) {
  const py::call_guard<WithoutGil> no_gil;
  using Curves = const CurveKriging&;
  py::class_<CurveKriging>(module, "Curves")
      .def_static("fit", fit_curve_table)
      .def_static("from_json",
                  [](const std::string& text, int n_threads) {
                    return interruptible(n_threads, 0, [&](const Query& query) {
                      return CurveKriging::from_json(text, query);
                    });
                  })
      .def("save", &CurveKriging::save, no_gil)
      .def("to_json", &CurveKriging::to_json, no_gil)
      .def("settings", &CurveKriging::settings)
      .def("n_components", &CurveKriging::n_components)
      .def("component", [](Curves model, Index number) { return model.component(number); })
      .def("centre", [](Curves model) { return to_numpy(model.centre()); })
      .def("components", [](Curves model) { return to_numpy(model.components()); })
      .def("unexplained",
           [](Curves model) { return to_numpy(detail::unexplained_variance(model)); })
      .def("shape", [](Curves model) { return model.layout().shape; })
      .def("index", [](Curves model) { return to_numpy(model.layout().index); })
      .def("index_name", [](Curves model) { return model.layout().index_name; })
      .def("output_names", [](Curves model) { return model.names().outputs; })
      .def("transform", [](Curves model) { return HeldTransform{detail::transform_of(model)}; })
      .def("report", [](Curves model) { return report_fields(model.report()); })
      .def("choices", [](Curves model) { return model.report().choices; })
      .def("validation", curve_validation)
      .def("at", [](Curves model, const Array& index) { return model.at(flat(index)); })
      .def("predict",
           [](Curves model, const Array& x, int n_threads) {
             return to_numpy(interruptible(
                 n_threads, 0, [&](const Query& query) { return model.predict(view(x), query); }));
           })
      .def("predict_with_std", curves_with_std)
      .def("predict_interval", curve_band);
  module.def("load_either", [](const std::string& path, const py::object& basis) {
    return interruptible(0, 0, [&, own = to_basis(basis)](const Query& query) {
      return detail::load_either(path, own, query);
    });
  });
}

}  // namespace simkrig::python
