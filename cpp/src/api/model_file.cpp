// Saving and loading a `Model`.
#include "api/envelope.hpp"
#include "api/model_record.hpp"
#include "support/checks.hpp"

namespace simkrig {
namespace detail {
namespace {

ReadSealed read_into(StatePtr& state, const Basis& basis) {
  return [&](const Record& model, Index version, Workers& workers) {
    if (holds_curves(model)) fail("it holds a model of curves, which CurveKriging::load opens");
    state = read_model(model, version, basis, workers);
  };
}

}  // namespace
}  // namespace detail

Model Model::load(const std::string& path, const Basis& basis, const Control& control) {
  detail::StatePtr state;
  detail::unseal_file(path, control, detail::read_into(state, basis));
  return Model(state);
}

Model Model::from_json(const std::string& text, const Basis& basis, const Control& control) {
  detail::StatePtr state;
  detail::unseal(text, "the model", control, detail::read_into(state, basis));
  return Model(state);
}

std::string Model::to_json() const { return detail::sealed(detail::write_model(*state_)); }

void Model::save(const std::string& path) const { detail::save_sealed(path, to_json()); }

}  // namespace simkrig
