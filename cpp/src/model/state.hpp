#pragma once

#include "data/output_transform.hpp"
#include "model/parts.hpp"
#include "trust/refit.hpp"
#include "trust/widening.hpp"

namespace simkrig::detail {

struct SingleProcess;

/// What every kind of model keeps.
struct ModelInfo {
  std::string kind;
  Record settings;
  Names names;
  /// Those that the settings name: one for all the outputs, or one for each.
  std::vector<TransformPtr> transforms{identity_transform()};
  Report report{};
  Widening widening{};
  /// During a fit: the user's number of each row of the table, if some rows were set aside.
  Indices table_rows{};

  const TransformPtr& transform(Index output = 0) const {
    return transforms.at(transforms.size() == 1 ? 0 : output);
  }
};

/// With `rows[i]` in place of each "row i", and the same in "rows i and j".
std::string renumbered(const std::string& message, const Indices& rows);

/// Sets the report, after any choices and warnings that `info` has; and the widening that held-out
/// runs call for, if anything was estimated.
void conclude_fit(ModelInfo& info, const Report& report, const Predictor& fitted, Widens scope,
                  const Refit& refit, Workers& workers);

/// What stands behind a `Model`. Each kind of model derives from it.
class ModelState {
 public:
  /// Without `undoes_warps`, results stay on the modelled scale.
  ModelState(ModelInfo info, PredictorPtr fitted, bool undoes_warps = true);
  virtual ~ModelState() = default;

  const ModelInfo& info() const { return info_; }
  /// The one that was named, or else the one that the fit chose.
  const OutputTransform& transform(Index output) const { return *transforms_[output]; }
  const TransformPtr& shared_transform(Index output) const { return transforms_[output]; }
  /// The observations of all the predictor's outputs, as the user gave them.
  Mat given_y() const;
  /// The textbook posterior, on the modelled scale.
  const Predictor& fitted() const { return *fitted_; }
  const PredictorPtr& shared_fitted() const { return fitted_; }
  /// The one that answers queries: that, or its widened form.
  const Predictor& predictor() const { return *shared_predictor(); }
  const PredictorPtr& shared_predictor() const {
    return info_.widening.scope == Widens::posterior ? widened_ : fitted_;
  }
  /// The one that intervals come from.
  const Predictor& interval_predictor() const { return *widened_; }

  /// Those that the user sees; the predictor may have more.
  virtual Index n_outputs() const { return fitted_->runs().y.cols(); }
  /// Whether results have an axis for the outputs, however many there are.
  virtual bool has_output_axis() const { return false; }
  /// Whether the outputs rise with their number, at every point.
  virtual bool has_ordered_outputs() const { return false; }
  /// The noise variance that the user gave for each run, if any.
  virtual Vec given_noise() const { return {}; }
  /// The variance of one run, on the modelled scale.
  virtual Vec noise(const View& x, Index output, Workers& workers) const = 0;
  /// Nothing unless it was fitted to replications.
  virtual std::optional<RunCounts> run_counts(Index /*output*/) const { return {}; }
  /// `RunCounts::variance`, predicted at any points.
  virtual Vec run_variance(const View& x, Index output, Workers& workers) const {
    return noise(x, output, workers);
  }
  /// In the user's units, under the Python attributes' names.
  virtual Record parameters() const = 0;
  /// Whatever this kind's reader needs, beyond `ModelInfo`.
  virtual Record write() const = 0;
  /// How to fit some of its runs from the start. It must not outlive this state.
  virtual Refit refit() const { return {}; }
  /// Empty unless it is made of processes that were fitted by likelihood.
  virtual std::vector<ModelPart> parts() const { return {}; }
  /// What it takes to add runs or to fit again; null unless the model is just one process.
  virtual const SingleProcess* single_process() const { return nullptr; }

 private:
  ModelInfo info_;
  PredictorPtr fitted_;
  PredictorPtr widened_;
  std::vector<TransformPtr> transforms_;
};

using StatePtr = std::shared_ptr<const ModelState>;

}  // namespace simkrig::detail
