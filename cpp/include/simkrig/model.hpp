// The queries that every fitted model answers.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "simkrig/array.hpp"
#include "simkrig/options.hpp"
#include "simkrig/report.hpp"

namespace simkrig {

namespace detail {
class ModelState;
}

struct Prediction {
  Vector mean;
  Vector std;
};

struct Interval {
  Vector lower;
  Vector upper;
};

/// Predictions of observations, each made without its own fold.
struct HeldOut {
  /// The row of `Model::x()` that each entry belongs to.
  std::vector<Index> row;
  Vector observed;
  Vector mean;
  /// Of the noise-free response.
  Vector std;
  /// The error divided by its deviation, the observation's noise included.
  Vector standardised;
};

/// What a deviation or an interval is about.
enum class Target {
  response,  ///< the noise-free response
  new_run,   ///< one more run of the simulation, noise included
};

/// Errors in the runs: added to each output, or a share of it.
enum class Errors { additive, multiplicative };

/// How much a prediction with weights c magnifies errors in the runs. For multiplicative errors
/// each weight is first multiplied by its output.
struct Robustness {
  /// ‖c‖₂: the most that errors of unit length move the prediction.
  Vector rc;
  /// ‖c‖₂² / ‖c‖∞: the move that those errors cause, relative to the largest of them.
  Vector barred_rc;
  /// ‖c‖₁: the most that errors of at most one each move it.
  Vector worst_case;
};

struct Query : Control {
  Index output = 0;
  Target target = Target::response;
};

/// A fitted model: immutable, cheap to copy, and safe to query from many threads. `x` holds m
/// points as rows.
///
/// With `Transform::log`, the mean is the median exp(μ), deviations are those of the log-normal
/// law, and weights apply to the logarithms.
class SIMKRIG_API Model {
 public:
  /// A model with a custom trend needs the same `basis` again.
  static Model load(const std::string& path, const Basis& basis = nullptr,
                    const Control& control = {});
  static Model from_json(const std::string& text, const Basis& basis = nullptr,
                         const Control& control = {});
  /// Replaces the file in one step, or leaves it as it was.
  void save(const std::string& path) const;
  std::string to_json() const;

  /// "kriging", "stochastic", and so on.
  std::string kind() const;
  Index n_inputs() const;
  Index n_outputs() const;
  Transform transform() const;
  const Names& names() const;
  const Report& report() const;
  /// The points that the model was fitted to, and its observations there (NaN where there is none).
  Matrix x() const;
  Matrix y() const;
  /// The `noise_variance` that a Kriging model was given for each run; empty if none was.
  Vector noise_variance() const;
  /// The settings and the fitted parameters as JSON objects, with the Python names.
  std::string settings() const;
  std::string parameters() const;

  Vector predict(const View& x, const Query& query = {}) const;
  Prediction predict_with_std(const View& x, const Query& query = {}) const;
  /// Wider than mean ± z·std, to allow for the parameters having been estimated.
  Interval predict_interval(const View& x, double level = 0.9, const Query& query = {}) const;
  /// The multiple of the deviation that `predict_interval` uses.
  double interval_factor(double level, Index output = 0) const;
  /// The variance of one run about the response.
  Vector predict_noise(const View& x, const Query& query = {}) const;
  /// Of all outputs together: entry i·k + g is output g at point i.
  Matrix covariance(const View& x, const Control& control = {}) const;
  /// Conditional draws, a column each, with rows as in `covariance`.
  Matrix sample(const View& x, Index n_samples, std::uint64_t seed,
                const Control& control = {}) const;
  /// The same for `query.output` alone, with a row for each point.
  Matrix sample_output(const View& x, Index n_samples, std::uint64_t seed,
                       const Query& query = {}) const;

  /// m × d.
  Matrix gradient(const View& x, const Query& query = {}) const;
  Matrix variance_gradient(const View& x, const Query& query = {}) const;
  /// m × d², a flattened matrix a row.
  Matrix hessian(const View& x, const Query& query = {}) const;
  /// Row by row, the columns multiply the entries of `y()`.
  Matrix weights(const View& x, const Query& query = {}) const;
  Robustness robustness(const View& x, Errors errors = Errors::additive,
                        const Query& query = {}) const;

  /// Leaves out each distinct point, with all its runs and outputs. The trend is estimated again;
  /// the covariance parameters stay.
  HeldOut leave_one_out(const Query& query = {}) const;
  /// The same for any folds: rows of `x()` with the same label are left out together.
  HeldOut cross_validate(const std::vector<Index>& fold, const Query& query = {}) const;

  /// Throws unless `model` is of this kind.
  Model(const Model& model, const std::string& kind);
  explicit Model(std::shared_ptr<const detail::ModelState> state) : state_(std::move(state)) {}
  /// For the library's own use.
  const detail::ModelState& state() const { return *state_; }

 private:
  std::shared_ptr<const detail::ModelState> state_;
};

/// One-point predictions that allocate nothing, for a simulation's inner loop. Each thread needs
/// its own. A custom trend's basis may allocate.
class SIMKRIG_API PointPredictor {
 public:
  struct Result {
    double mean;
    double std;
  };

  explicit PointPredictor(const Model& model, Index output = 0);
  /// `x` points to `n_inputs()` values.
  double predict(const double* x);
  Result predict_with_std(const double* x);

 private:
  Result evaluate(const double* x, bool with_std);

  Model model_;
  Index output_;
  Vector scratch_;
};

}  // namespace simkrig
