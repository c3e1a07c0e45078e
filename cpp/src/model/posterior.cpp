#include "model/posterior.hpp"

#include "model/queries.hpp"

namespace simkrig::detail {
namespace {

class PosteriorState final : public ModelState {
 public:
  explicit PosteriorState(const Model& model)
      : ModelState({"posterior", Record::object(), model.names()}, model.state().shared_predictor(),
                   false),
        model_(model) {}

  Index n_outputs() const override { return model_.n_outputs(); }
  Vec noise(const View& x, Index output, Workers& workers) const override {
    return model_.state().noise(x, output, workers);
  }
  Record parameters() const override { return model_.state().parameters(); }
  Record write() const override { fail("save the model, not its posterior"); }

 private:
  Model model_;
};

}  // namespace

Model posterior_of(const Model& model) { return Model(std::make_shared<PosteriorState>(model)); }

TransformPtr transform_of(const Model& model, Index output) {
  check_output(model, output);
  return model.state().shared_transform(output);
}

}  // namespace simkrig::detail
