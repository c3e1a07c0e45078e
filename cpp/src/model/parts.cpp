#include "model/parts.hpp"

#include <algorithm>

#include "model/state.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {

Index ModelPart::inner(Index output) const {
  const auto found = std::find(outputs.begin(), outputs.end(), output);
  return found == outputs.end() ? kHidden : found - outputs.begin();
}

std::vector<ModelPart> parts_of(const Model& model, const char* job) {
  std::vector<ModelPart> parts = model.state().parts();
  if (parts.empty()) {
    fail(job, " takes a model that is fitted by likelihood, not a ", model.kind(), " model");
  }
  return parts;
}

ModelPart part_with(const Model& model, Index output, const char* job) {
  for (ModelPart& part : parts_of(model, job)) {
    if (part.inner(output) != ModelPart::kHidden) return std::move(part);
  }
  fail("the model has no output ", output);
}

PredictorPtr optimal_predictor(const Model& model) {
  const std::vector<ModelPart> parts = model.state().parts();
  if (parts.size() == 1 && parts.front().reweighted) return parts.front().process;
  return model.state().shared_predictor();
}

}  // namespace simkrig::detail
