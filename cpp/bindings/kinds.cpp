// Fitting, and the queries that belong to one kind of model.
#include "bindings.hpp"

namespace simkrig::python {
namespace {

using Texts = std::vector<std::string>;

Model fit_table(const std::string& kind, const std::string& settings, const Array& x, const Array& y,
                const MaybeArray& variance, const MaybeArray& count, const MaybeArray& replication,
                const Texts& inputs, const Texts& outputs, const py::object& basis) {
  const Table table{view(x),           view(y),           view(variance), view(count),
                    view(replication), {inputs, outputs}, to_basis(basis)};
  return interruptible(0, 0, [&](const Query& query) { return fit(kind, settings, table, query); });
}

Model update(const Model& model, const Array& x, const Array& y, const MaybeArray& noise,
             int n_threads) {
  return interruptible(n_threads, 0, [&](const Query& query) -> Model {
    return Kriging(model).update(view(x), view(y), view(noise), query);
  });
}

}  // namespace

void bind_kinds(py::module_& module) {
  module.def("fit", fit_table);
  module.def("update", update);
}

}  // namespace simkrig::python
