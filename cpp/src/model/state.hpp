#pragma once

#include "data/output_transform.hpp"
#include "process/predictor.hpp"

namespace simkrig::detail {

struct SingleProcess;

/// What every kind of model keeps.
struct ModelInfo {
  std::string kind;
  Record settings;
  Names names;
  TransformPtr transform = identity_transform();
  Report report{};
};

/// What stands behind a `Model`. Each kind of model derives from it.
class ModelState {
 public:
  ModelState(ModelInfo info, PredictorPtr predictor)
      : info_(std::move(info)), predictor_(std::move(predictor)) {}
  virtual ~ModelState() = default;

  const ModelInfo& info() const { return info_; }
  const OutputTransform& transform() const { return *info_.transform; }
  /// The posterior, on the modelled scale.
  const Predictor& predictor() const { return *predictor_; }
  const PredictorPtr& shared_predictor() const { return predictor_; }

  /// Those that the user sees; the predictor may have more.
  virtual Index n_outputs() const { return predictor_->runs().y.cols(); }
  /// The noise variance that the user gave for each run, if any.
  virtual Vec given_noise() const { return {}; }
  /// The variance of one run, on the modelled scale.
  virtual Vec noise(const View& x, Index output, Workers& workers) const = 0;
  /// In the user's units, under the Python attributes' names.
  virtual Record parameters() const = 0;
  /// Whatever this kind's reader needs, beyond `ModelInfo`.
  virtual Record write() const = 0;
  /// What it takes to add runs or to fit again; null unless the model is just one process.
  virtual const SingleProcess* single_process() const { return nullptr; }

 private:
  ModelInfo info_;
  PredictorPtr predictor_;
};

using StatePtr = std::shared_ptr<const ModelState>;

}  // namespace simkrig::detail
