#include "model/posterior.hpp"

#include "model/queries.hpp"
#include "process/by_output.hpp"

namespace simkrig::detail {
namespace {

class PosteriorState final : public ModelState {
 public:
  PosteriorState(const Model& model, PredictorPtr law)
      : ModelState({"posterior", Record::object(), model.names()}, std::move(law), false),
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

ModelInfo info_of_output(ModelInfo info, Index output) {
  if (!info.names.outputs.empty()) info.names.outputs = {info.names.outputs[output]};
  info.transforms = {info.transform(output)};
  info.widening = info.widening.of_output(output);
  return info;
}

class OutputState final : public ModelState {
 public:
  OutputState(const Model& model, Index output)
      : ModelState(info_of_output(model.state().info(), output),
                   one_output(model.state().shared_fitted(), output)),
        model_(model),
        output_(output) {}

  Vec noise(const View& x, Index /*output*/, Workers& workers) const override {
    return model_.state().noise(x, output_, workers);
  }
  std::optional<RunCounts> run_counts(Index /*output*/) const override {
    return model_.state().run_counts(output_);
  }
  Vec run_variance(const View& x, Index /*output*/, Workers& workers) const override {
    return model_.state().run_variance(x, output_, workers);
  }
  std::vector<ModelPart> parts() const override {
    for (ModelPart& part : model_.state().parts()) {
      if (part.inner(output_) == ModelPart::kHidden) continue;
      for (Index& own : part.outputs) own = own == output_ ? 0 : ModelPart::kHidden;
      return {part};
    }
    return {};
  }
  Record parameters() const override { return model_.state().parameters(); }
  Record write() const override { fail("save the model, not one of its outputs"); }

 private:
  Model model_;
  Index output_;
};

}  // namespace

Model posterior_of(const Model& model) {
  return Model(std::make_shared<PosteriorState>(model, model.state().shared_predictor()));
}

Model optimal_posterior_of(const Model& model) {
  return Model(std::make_shared<PosteriorState>(model, optimal_predictor(model)));
}

Model output_of(const Model& model, Index output) {
  check_output(model, output);
  return Model(std::make_shared<OutputState>(model, output));
}

Vector run_variance_of(const Model& model, const View& x, const Query& query) {
  check_query(model, x, query);
  Workers workers(query);
  return checked_result(to_vector(model.state().run_variance(x, query.output, workers)));
}

bool has_output_axis(const Model& model) { return model.state().has_output_axis(); }

TransformPtr transform_of(const Model& model, Index output) {
  check_output(model, output);
  return model.state().shared_transform(output);
}

}  // namespace simkrig::detail
