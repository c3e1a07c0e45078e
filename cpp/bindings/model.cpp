// The queries that every model answers.
#include <array>

#include "bindings.hpp"
#include "model/posterior.hpp"

namespace simkrig::python {
namespace {

Query about(Query query, bool new_run) {
  query.target = new_run ? Target::new_run : Target::response;
  return query;
}

template <class Result>
auto per_point(Result (Model::*method)(const View&, const Query&) const) {
  return [method](const Model& model, const Array& x, Index output, int n_threads) {
    const View points = view(x);
    return to_numpy(interruptible(
        n_threads, output, [&](const Query& query) { return (model.*method)(points, query); }));
  };
}

py::tuple predict_with_std(const Model& model, const Array& x, Index output, int n_threads,
                           bool new_run) {
  const Prediction result =
      interruptible(n_threads, output, [&, points = view(x)](const Query& query) {
        return model.predict_with_std(points, about(query, new_run));
      });
  return py::make_tuple(to_numpy(result.mean), to_numpy(result.std));
}

py::tuple predict_interval(const Model& model, const Array& x, Index output, int n_threads,
                           bool new_run, double level) {
  const Interval result =
      interruptible(n_threads, output, [&, points = view(x)](const Query& query) {
        return model.predict_interval(points, level, about(query, new_run));
      });
  return py::make_tuple(to_numpy(result.lower), to_numpy(result.upper));
}

Array covariance(const Model& model, const Array& x, int n_threads) {
  return to_numpy(interruptible(n_threads, 0, [&, points = view(x)](const Query& query) {
    return model.covariance(points, query);
  }));
}

Array sample(const Model& model, const Array& x, Index n_samples, std::uint64_t seed,
             int n_threads) {
  return to_numpy(interruptible(n_threads, 0, [&, points = view(x)](const Query& query) {
    return model.sample(points, n_samples, seed, query);
  }));
}

Array sample_output(const Model& model, const Array& x, Index output, int n_threads,
                    Index n_samples, std::uint64_t seed) {
  return to_numpy(interruptible(n_threads, output, [&, points = view(x)](const Query& query) {
    return model.sample_output(points, n_samples, seed, query);
  }));
}

py::tuple as_arrays(const HeldOut& held_out) {
  return py::make_tuple(to_numpy(held_out.row), to_numpy(held_out.observed),
                        to_numpy(held_out.mean), to_numpy(held_out.std),
                        to_numpy(held_out.standardised));
}

py::tuple leave_one_out(const Model& model, Index output, int n_threads) {
  return as_arrays(interruptible(n_threads, output,
                                 [&](const Query& query) { return model.leave_one_out(query); }));
}

py::dict validation(const Model& model, Index output, int n_threads, std::vector<Index> groups,
                    std::optional<bool> refit, double level) {
  const ValidationOptions options{std::move(groups), refit, level};
  const Validation found = interruptible(
      n_threads, output, [&](const Query& query) { return validate(model, options, query); });
  return py::dict("rmse"_a = found.rmse, "q2"_a = found.q2, "noise"_a = found.noise,
                  "box_deviation"_a = found.box_deviation, "held_out"_a = as_arrays(found.held_out),
                  "covered"_a = to_numpy(found.is_covered), "scheme"_a = scheme_name(found.scheme),
                  "design"_a = scheme_name(found.design), "reason"_a = found.reason,
                  "caveat"_a = found.caveat, "levels"_a = found.levels);
}

py::tuple robustness(const Model& model, const Array& x, Index output, int n_threads,
                     bool multiplicative) {
  const Robustness result = interruptible(n_threads, output, [&](const Query& query) {
    return model.robustness(view(x), multiplicative ? Errors::multiplicative : Errors::additive,
                            query);
  });
  return py::make_tuple(to_numpy(result.rc), to_numpy(result.barred_rc),
                        to_numpy(result.worst_case));
}

Model model_from_json(const std::string& source, const py::object& basis, int n_threads) {
  return interruptible(n_threads, 0, [&, own = to_basis(basis)](const Query& query) {
    return Model::from_json(source, own, query);
  });
}

}  // namespace

py::dict report_fields(const Report& report) {
  return py::dict("stop_reason"_a = report.stop_reason, "evaluations"_a = report.evaluations,
                  "active_bounds"_a = py::tuple(py::cast(report.active_bounds)),
                  "solver"_a = report.solver, "jitter"_a = report.jitter,
                  "condition"_a = report.condition, "collapsed"_a = report.collapsed,
                  "warnings"_a = py::tuple(py::cast(report.warnings)));
}

const char* scheme_name(Scheme scheme) {
  const std::array names{"points", "clusters", "sweeps", "levels", "axes", "groups"};
  return names.at(static_cast<std::size_t>(scheme));
}

void bind_model(py::module_& module) {
  const py::call_guard<WithoutGil> no_gil;
  py::class_<Model>(module, "Model")
      .def_static("from_json", model_from_json, "source"_a, "basis"_a, "n_threads"_a = 0)
      .def("save", &Model::save, no_gil)
      .def("to_json", &Model::to_json, no_gil)
      .def("kind", &Model::kind)
      .def("n_inputs", &Model::n_inputs)
      .def("n_outputs", &Model::n_outputs)
      .def("input_names", [](const Model& model) { return model.names().inputs; })
      .def("output_names", [](const Model& model) { return model.names().outputs; })
      .def("x", [](const Model& model) { return to_numpy(model.x()); })
      .def("y", [](const Model& model) { return to_numpy(model.y()); })
      .def("noise_variance", [](const Model& model) { return to_numpy(model.noise_variance()); })
      .def("posterior", detail::posterior_of)
      .def("optimal_posterior", detail::optimal_posterior_of)
      .def("output", detail::output_of)
      .def("has_output_axis", detail::has_output_axis)
      .def("transform",
           [](const Model& model, Index output) {
             return HeldTransform{detail::transform_of(model, output)};
           })
      .def("levels", &Model::levels)
      .def("level_names", [](const Model& model) { return model.names().levels; })
      .def("choices", [](const Model& model) { return model.report().choices; })
      .def("outliers", [](const Model& model) { return to_numpy(model.report().outliers); })
      .def("settings", &Model::settings)
      .def("parameters", &Model::parameters)
      .def("report", [](const Model& model) { return report_fields(model.report()); })
      .def("warnings", [](const Model& model) { return model.report().warnings; })
      .def("predict", per_point(&Model::predict))
      .def("predict_with_std", predict_with_std)
      .def("predict_interval", predict_interval)
      .def("interval_factor", &Model::interval_factor)
      .def("predict_noise", per_point(&Model::predict_noise))
      .def("covariance", covariance)
      .def("sample", sample)
      .def("sample_output", sample_output)
      .def("gradient", per_point(&Model::gradient))
      .def("variance_gradient", per_point(&Model::variance_gradient))
      .def("hessian", per_point(&Model::hessian))
      .def("weights", per_point(&Model::weights))
      .def("robustness", robustness)
      .def("extrapolation", per_point(&Model::extrapolation))
      .def("leave_one_out", leave_one_out)
      .def("validate", validation);
}

}  // namespace simkrig::python
