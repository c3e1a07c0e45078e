#pragma once

#include "engine/predictor.hpp"

namespace simkrig::detail {

/// What every kind of model keeps.
struct ModelInfo {
  std::string kind;
  Record settings;
  Names names;
  Transform transform = Transform::none;
  Report report;
};

/// What stands behind a `Model`. Each kind of model derives from it.
class ModelState {
 public:
  ModelState(ModelInfo info, PredictorPtr predictor)
      : info_(std::move(info)), predictor_(std::move(predictor)) {}
  virtual ~ModelState() = default;

  const ModelInfo& info() const { return info_; }
  const Predictor& predictor() const { return *predictor_; }

  /// Those that the user sees; the predictor may have more.
  virtual Index n_outputs() const { return predictor_->runs().y.cols(); }
  /// The noise variance that the user gave for each run, if any.
  virtual Vec given_noise() const { return {}; }
  /// The variance of one run, before any transform is undone.
  virtual Vec noise(const View& x, Index output, Workers& workers) const = 0;
  /// In the user's units, under the Python attributes' names.
  virtual Record parameters() const = 0;
  /// Whatever this kind's reader needs, beyond `ModelInfo`.
  virtual Record write() const = 0;

 private:
  ModelInfo info_;
  PredictorPtr predictor_;
};

using StatePtr = std::shared_ptr<const ModelState>;

/// For a model whose kind has been checked.
template <class State>
const State& state_of(const Model& model) {
  return dynamic_cast<const State&>(model.state());
}

/// The outputs as the model sees them.
Mat transformed(const View& y, Transform transform);

}  // namespace simkrig::detail
