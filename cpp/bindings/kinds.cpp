// Fitting, and the queries that belong to one kind of model.
#include "bindings.hpp"
#include "model/posterior.hpp"

namespace simkrig::python {
namespace {

Model fit_table(const std::string& kind, const std::string& settings, const Array& x,
                const Array& y, const MaybeArray& variance, const MaybeArray& count,
                const MaybeArray& replication, const NameLists& names, const py::object& basis,
                const GradientArrays& gradients) {
  const Table table{view(x),           view(y),         view(variance),  view(count),
                    view(replication), to_names(names), to_basis(basis), to_gradients(gradients)};
  return interruptible(0, 0, [&](const Query& query) { return fit(kind, settings, table, query); });
}

Model update(const Model& model, const Array& x, const Array& y, const MaybeArray& noise,
             const GradientArrays& gradients, int n_threads) {
  return interruptible(n_threads, 0, [&](const Query& query) -> Model {
    return Kriging(model).update_with_gradients(view(x), view(y), to_gradients(gradients),
                                                view(noise), query);
  });
}

py::array allocate(const Model& model, Index budget, const MaybeArray& proposed, int rule,
                   bool maximize, Index min_runs, std::optional<Index> output, int n_threads) {
  const AllocationOptions options{static_cast<AllocationRule>(rule), maximize, min_runs, output};
  return to_numpy(interruptible(n_threads, 0, [&](const Query& query) {
    return ReplicatedModel(model).allocate(budget, view(proposed), options, query);
  }));
}

Array run_variance(const Model& model, const Array& x, int n_threads) {
  return to_numpy(interruptible(n_threads, 0, [&](const Query& query) {
    return detail::run_variance_of(model, view(x), query);
  }));
}

py::tuple predict_mean(const Model& model, const Array& x, int n_threads) {
  const Prediction result = interruptible(n_threads, 0, [&](const Query& query) {
    return QuantileKriging(model).predict_mean(view(x), query);
  });
  return py::make_tuple(to_numpy(result.mean), to_numpy(result.std));
}

py::tuple pareto(const Model& model, const Array& x, Index n_points, int n_threads) {
  const ParetoCurve curve = interruptible(n_threads, 0, [&](const Query& query) {
    return RobustKriging(model).pareto(view(x), n_points, query);
  });
  return py::make_tuple(to_numpy(curve.rc), to_numpy(curve.mse));
}

Array semivariance(const Model& model, const Array& lags) {
  return to_numpy(VariogramKriging(model).semivariance(view(lags)));
}

}  // namespace

void bind_kinds(py::module_& module) {
  module.def("fit", fit_table);
  module.def("log_likelihood_gradient", [](const Model& model, int n_threads) {
    return to_numpy(interruptible(n_threads, 0, [&](const Query& query) {
      return Kriging(model).log_likelihood_gradient(query);
    }));
  });
  module.def("update", update);
  module.def("given_gradients", [](const Model& model) {
    return py::make_tuple(to_numpy(Kriging(model).gradients()),
                          to_numpy(Kriging(model).gradient_variance()));
  });
  module.def("allocate", allocate);
  module.def("run_variance", run_variance);
  module.def("predict_mean", predict_mean);
  module.def("pareto", pareto);
  module.def("semivariance", semivariance);
}

}  // namespace simkrig::python
