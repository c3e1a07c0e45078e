// `Model`, the base of every kind of fitted model, with the queries that they share. A model comes
// from the `fit` of one of the kinds (start with kriging.hpp), or from a file.
//
// Notation, in all the headers: n runs, m points to predict, d inputs, k outputs. Points are rows,
// and indices count from 0. Every value is in the user's units unless its comment says otherwise.
//
// Every `fit` takes x (n × d) and y (n × 1, unless it says otherwise), and copies what it needs.
// An input that never varies is ignored, with a warning, unless θ or a variogram's slope or range
// is fixed. A fit throws `Error` if:
// - there is no run or no input, or x and y have different numbers of rows;
// - a value is NaN, infinite, or over 1e150 in size, or a column varies, but by under 1e-140;
// - an option is out of its range, or a size is past one in limits.hpp;
// - the model has no noise, and two rows have the same inputs but different outputs.
//
// Any call that takes a `Control` or a `Query` throws `Cancelled` when `should_stop` returns true.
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

/// Predictions at m points, in the units of y.
struct Prediction {
  /// The predicted response.
  Vector mean;
  /// The standard deviation of its error. With `Kernel::automatic` it is widened by what held-out
  /// runs show, and agrees with `predict_interval`. With a named kernel it is the textbook one,
  /// which takes the covariance parameters as known.
  Vector std;
};

/// The ends of an interval at each of m points, in the units of y. Each holds for its own point:
/// together they are not a simultaneous band.
struct Interval {
  Vector lower;
  Vector upper;
};

/// Predictions of observations, each made without its own fold. The vectors have an entry for each
/// row of `Model::x()` at which the output was observed, in that order.
struct HeldOut {
  /// The row of `Model::x()` that each entry belongs to.
  std::vector<Index> row;
  /// The value in `Model::y()`.
  Vector observed;
  /// Its prediction from the other folds.
  Vector mean;
  /// That prediction's deviation, as one of the noise-free response.
  Vector std;
  /// observed − mean, divided by its deviation with the observation's noise included. Roughly
  /// standard normal if the model is right. Under `Transform::log`, it is that of the logarithms.
  Vector standardised;
};

/// What a deviation or an interval is about.
enum class Target {
  /// The noise-free response: for a random simulation, its expected output.
  response,
  /// One more run of the simulation, noise included. Needs `Model::predict_noise`.
  new_run,
};

/// Errors in the runs: added to each output, or a share of it.
enum class Errors { additive, multiplicative };

/// How much a prediction with weights c magnifies errors in the runs, at each of m points. For
/// multiplicative errors each weight is first multiplied by its output, which gives the measures
/// the units of y; otherwise they have none. Under `Transform::log` they are about the logarithms,
/// and the same for both kinds of error.
struct Robustness {
  /// ‖c‖₂: the most that errors of unit length move the prediction.
  Vector rc;
  /// ‖c‖₂² / ‖c‖∞: the move that those errors cause, relative to the largest of them.
  Vector barred_rc;
  /// ‖c‖₁: the most that errors of at most one each move it.
  Vector worst_case;
};

/// What a query is about, besides how it may use the machine.
struct Query : Control {
  /// From 0 to `n_outputs()` − 1.
  Index output = 0;
  /// Changes `predict_with_std` and `predict_interval`. With `new_run`, `sample_output`,
  /// `variance_gradient`, `leave_one_out` and `cross_validate` throw. Other queries ignore it.
  Target target = Target::response;
};

/// A fitted model: immutable, cheap to copy, and safe to query from many threads. Copies share the
/// fit. Copying a `Kriging` or another kind into a `Model` loses nothing, and that kind's
/// constructor converts it back. A model that was moved from may only be assigned to or destroyed.
///
/// In every query `x` is m × d, and a `Vector` result has m values. A query throws `Error` if `x`
/// has another number of columns, or a value that is NaN, infinite or over 1e150 in size; if a
/// level is unknown, or a log input is not positive; if the output does not exist; if the result
/// would pass `limits::kResultValues`, or overflows far from the runs; or if this kind of model
/// cannot answer it, as noted below.
///
/// With `Transform::log`, ln y is predicted to be normal with mean μ. The `mean` of a result is the
/// median exp(μ), and `gradient` and `hessian` are its derivatives. Deviations and covariances are
/// those of the log-normal law, intervals and draws are exponentiated, and weights apply to the
/// logarithms. The logit and a learnt warp work in the same way, with two differences for a learnt
/// warp: its weights apply to y itself, and with a nugget its response is still the expected run.
class SIMKRIG_API Model {
 public:
  /// Reads a model of any kind, saved from any of the interfaces. The parameters are not estimated
  /// again, but the covariance matrix is factored again. A model with a custom trend needs the same
  /// `basis` again. Throws `FileError` if the file cannot be read, and `FormatError` if it is
  /// damaged, edited, too new or too large, or if `basis` is missing or gives other values. The
  /// "n_threads" of the saved settings counts if `control.n_threads` is 0.
  static Model load(const std::string& path, const Basis& basis = nullptr,
                    const Control& control = {});
  /// The same from the text that `to_json` gave. It never throws `FileError`.
  static Model from_json(const std::string& text, const Basis& basis = nullptr,
                         const Control& control = {});
  /// Writes `to_json()`. Replaces the file in one step, or leaves it as it was, so its directory
  /// must be writable, like the file itself. A link is followed; a device, a pipe or a descriptor
  /// such as /dev/stdout is written to directly. Throws `FileError` if the write fails, and `Error`
  /// if the text is past `limits::kFileBytes`.
  void save(const std::string& path) const;
  /// The text of a model file. It holds the training data, and a checksum that forbids editing.
  std::string to_json() const;

  /// "kriging", "stochastic", "multi", "quantile", "robust", "variogram", "intrinsic" or "shape".
  std::string kind() const;
  /// d, counting inputs that never varied.
  Index n_inputs() const;
  /// k, which is 1 but for "multi", and for "quantile" with several probabilities.
  Index n_outputs() const;
  /// The transform of y that the model was given; that of the first output, if they differ.
  Transform transform() const;
  /// The same for any output. Throws if there is no such output.
  Transform transform_of(Index output) const;
  /// The values that x may hold for a categorical input, rising; empty for any other input. Throws
  /// if there is no such input.
  Vector levels(Index input) const;
  /// The value that stands for this level in `Names::levels`. Throws, naming those that the input
  /// has, for any other.
  double level(Index input, const std::string& name) const;
  /// The names given to the fit. The reference is valid while this model holds the same fit.
  const Names& names() const;
  /// How the fit went, with its warnings. The reference is valid for as long.
  const Report& report() const;
  /// The points that the model was fitted to, a row each. A model of replications has a row for
  /// each distinct point, not for each run. Runs that were left out as wild have none.
  Matrix x() const;
  /// Its observations there, untransformed, with a column for each output (NaN where there is
  /// none). A joint quantile model has two columns.
  Matrix y() const;
  /// The `noise_variance` that a Kriging model was given for each run, without any nugget; empty if
  /// none was, or if all were 0. Under `Transform::log` it is that of ln y.
  Vector noise_variance() const;
  /// The settings as a JSON object, with the Python names: what `fit` in dynamic.hpp takes.
  std::string settings() const;
  /// The fitted parameters as a JSON object, named as the Python attributes without their final
  /// underscore. The keys depend on the kind. Under `Transform::log` they describe ln y.
  std::string parameters() const;

  /// The predicted response. Cheaper than `predict_with_std`, which for an exact fit takes O(n²) a
  /// point.
  Vector predict(const View& x, const Query& query = {}) const;
  /// The same, with the deviation of `query.target`.
  Prediction predict_with_std(const View& x, const Query& query = {}) const;
  /// An interval meant to hold `query.target` with probability `level`, which must lie strictly
  /// between 0 and 1. It allows for the parameters having been estimated. With
  /// `Kernel::automatic` it is calibrated on held-out runs, levels and sweeps, and at 0.9 it is
  /// mean ± 1.645·std, but for the skew of a transform or a warp.
  Interval predict_interval(const View& x, double level = 0.9, const Query& query = {}) const;
  /// The multiple of the response's deviation that `predict_interval` uses, before any transform is
  /// undone. A shape model's intervals are percentiles, and do not use it. Between the levels or
  /// sweeps of a design, those of a variogram model, of a robust one with `rho` or a bound, and of
  /// an automatic kernel with a fixed θ are wider still.
  double interval_factor(double level, Index output = 0) const;
  /// How far each point lies from the runs of `query.output`: 0 at a run, over 1 outside what they
  /// support, and at most 1000. Outside means past an input's range, in an empty corner, or in a
  /// hole; neither the prediction nor its interval can be relied on there. Each call measures the
  /// runs afresh, so ask about many points at once.
  Vector extrapolation(const View& x, const Query& query = {}) const;
  /// The variance of one run about the response, in the units of y²; 0 for a model without noise.
  /// Throws for a quantile or a shape model, and if `noise_variance()` differs between the runs.
  Vector predict_noise(const View& x, const Query& query = {}) const;
  /// The covariance of the errors in the predicted response, of all outputs together: mk × mk,
  /// where entry i·k + g is output g at point i. Throws if mk is past `limits::kJointPoints`.
  Matrix covariance(const View& x, const Control& control = {}) const;
  /// Joint draws of the noise-free response given the data, a column each: mk × `n_samples`, with
  /// rows as in `covariance`. The same seed gives the same draws. Throws if `n_samples` is under 1
  /// or, except for a shape model, if mk is past `limits::kJointPoints`.
  Matrix sample(const View& x, Index n_samples, std::uint64_t seed,
                const Control& control = {}) const;
  /// The same for `query.output` alone: m × `n_samples`.
  Matrix sample_output(const View& x, Index n_samples, std::uint64_t seed,
                       const Query& query = {}) const;

  /// The derivative of `predict` in each input: m × d.
  Matrix gradient(const View& x, const Query& query = {}) const;
  /// The derivative of the response's variance, std², in each input: m × d. Throws for a shape
  /// model, and for a robust one with `rho`, `max_rc` or `max_mse` set.
  Matrix variance_gradient(const View& x, const Query& query = {}) const;
  /// The second derivatives of `predict`: m × d², with that in inputs a and b in column a·d + b.
  /// Throws for a robust model with `max_rc` or `max_mse` set.
  Matrix hessian(const View& x, const Query& query = {}) const;
  /// The weight of each observation in each prediction, a row a point. The columns follow `y()` row
  /// by row: column i · `y().cols()` + g multiplies entry (i, g), and is 0 where that is NaN. With
  /// a known mean they apply to y less that mean. Throws for a shape model or a Vecchia fit.
  Matrix weights(const View& x, const Query& query = {}) const;
  /// Norms of `weights`, without holding all the weights at once. Throws where `weights` does.
  Robustness robustness(const View& x, Errors errors = Errors::additive,
                        const Query& query = {}) const;

  /// Leaves out each distinct point, with all its runs and outputs. The trend is estimated again;
  /// the covariance parameters stay. Throws if the other points cannot determine the trend. It
  /// flatters a model of a grid, of sweeps or of few runs; `validate` in validation.hpp does not.
  HeldOut leave_one_out(const Query& query = {}) const;
  /// The same for any folds. `fold` has a label for each row of `x()`, or this throws, and rows
  /// with the same label are left out together. Noise-free repeats of a point are one observation,
  /// which takes the first one's label. Also throws for over 100 folds of several points in a
  /// Vecchia fit, and where such folds would be too dear for a robust model with a bound.
  HeldOut cross_validate(const std::vector<Index>& fold, const Query& query = {}) const;

  /// A copy of `model`. Throws unless `model.kind()` is `kind`.
  Model(const Model& model, const std::string& kind);
  /// For the library's own use, as is `state`. Neither is a stable interface.
  explicit Model(std::shared_ptr<const detail::ModelState> state) : state_(std::move(state)) {}
  const detail::ModelState& state() const { return *state_; }

 private:
  std::shared_ptr<const detail::ModelState> state_;
};

/// One-point predictions of the noise-free response, for a simulation's inner loop. It holds a
/// workspace, so each thread needs its own. It starts no threads.
///
/// Its calls allocate nothing, except with a custom trend, a Vecchia fit, a shape model, a
/// detrended variogram model, or a robust model with `rho`, `max_rc` or `max_mse` set.
class SIMKRIG_API PointPredictor {
 public:
  /// One entry of a `Prediction`.
  struct Result {
    double mean;
    double std;
  };

  /// Keeps a copy of `model`, which need not outlive it. Throws if `output` does not exist.
  explicit PointPredictor(const Model& model, Index output = 0);
  /// As `Model::predict`, and throws as it does. `x` must point to `n_inputs()` values.
  double predict(const double* x);
  /// As `Model::predict_with_std` for `Target::response`.
  Result predict_with_std(const double* x);

 private:
  Result evaluate(const double* x, bool with_std);

  Model model_;
  Index output_;
  Vector scratch_;
};

}  // namespace simkrig
