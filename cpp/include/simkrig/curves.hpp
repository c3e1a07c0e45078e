// Kriging of an output that is a whole curve or field: k values a run, such as a time series or
// the pressure on a mesh. The curves are written in their principal components, and each component
// gets a `Kriging` model. How many are kept is decided by validation.
//
//   const CurveKriging model = CurveKriging::fit(x, curves);
//   const Matrix predicted = model.predict(points);
//   const Band band = model.predict_interval(points, 0.9);
#pragma once

#include "simkrig/kriging.hpp"
#include "simkrig/validation.hpp"

namespace simkrig {

namespace detail {
struct CurveState;
}

/// Where the k values lie. By default they are a list.
struct CurveLayout {
  /// The sizes of a field's axes, whose product is k; its last axis runs fastest.
  std::vector<Index> shape{};
  /// For a curve: k rising values, such as times.
  Vector index{};
  std::string index_name{};
};

/// The options of `ProcessOptions` are those of each component's model. The trend must be a
/// polynomial, the variance cannot be fixed, and `names.outputs` has at most one name.
struct CurveOptions : ProcessOptions {
  /// None, `fitted` or `automatic`.
  Nugget nugget = Nugget::automatic();
  /// Of every value.
  Transform transform = Transform::none;
  /// Up to `limits::kComponents`; 0 chooses. There are fewer if the curves span fewer.
  Index n_components = 0;
  CurveLayout layout;
  /// Told how many components have been fitted, on the calling thread.
  std::function<void(Index)> progress;
};

/// Each is m × k, in the units of the curves.
struct CurvePrediction {
  Matrix mean;
  /// Of a new run's values. It includes what the components leave out, and any noise.
  Matrix std;
};

/// Each is m × k. The ends hold for their own value: together they are not a simultaneous band.
struct Band {
  Matrix lower;
  Matrix upper;
};

/// What held-out runs showed at the fit, in the units of the curves.
struct CurveValidation {
  /// The root mean squared error to expect of a new run, over all its values.
  double rmse = 0;
  /// 1 − rmse² / the mean of the values' variances; NaN if no value varies.
  double q2 = 0;
  /// The share of held-out values inside their 90% band.
  double coverage = 0;
  /// The share of the mean squared error that no component describes.
  double cut_off = 0;
  /// The error at each of the k values, and that of each row of `x()`.
  Vector by_value;
  Vector by_run;
  /// As in `Validation`.
  Scheme scheme = Scheme::points;
  std::string reason;
  std::string caveat;
};

/// Immutable, cheap to copy, and safe to query from many threads. It is no `Model`, and does not
/// keep the curves that it was fitted to. Its queries throw as those of `Model` do.
class SIMKRIG_API CurveKriging {
 public:
  /// `x` is n × d, and `curves` is n × k, with k up to `limits::kCurveValues`. NaN is a gap, which
  /// is filled from the rest of its run and from the other runs. A run with no value is left out,
  /// and a value that no run has is predicted as NaN; each gives a warning. Throws for an infinite
  /// value, for under 3 runs, and where `Kriging::fit` does.
  static CurveKriging fit(const View& x, const View& curves, const CurveOptions& options = {},
                          const Control& control = {});
  /// As those of `Model`, in the same format.
  static CurveKriging load(const std::string& path, const Control& control = {});
  static CurveKriging from_json(const std::string& text, const Control& control = {});
  void save(const std::string& path) const;
  std::string to_json() const;

  Index n_inputs() const;
  Index n_values() const;
  /// At least 1.
  Index n_components() const;
  /// The references are valid while this holds the same fit.
  const CurveLayout& layout() const;
  const Names& names() const;
  const Report& report() const;
  const CurveValidation& validation() const;
  /// As a JSON object, with the Python names.
  std::string settings() const;
  /// A curve is `centre()` plus each component's score times its row of `components()`, which is
  /// r × k and orthonormal. Both are on the transformed scale.
  Vector centre() const;
  Matrix components() const;
  /// The model of one score. Its `x`, `levels` and `extrapolation` are those of the curves too.
  const Model& component(Index number) const;

  /// m × k. Under a transform it is the median, as for `Model`.
  Matrix predict(const View& x, const Control& control = {}) const;
  CurvePrediction predict_with_std(const View& x, const Control& control = {}) const;
  Band predict_interval(const View& x, double level = 0.9, const Control& control = {}) const;
  /// The same model at other values of its index, by linear interpolation, whose error is added to
  /// the deviations. Throws for a field, and for a value outside the index's range.
  CurveKriging at(const Vector& index) const;

  /// For the library's own use. Neither is a stable interface.
  explicit CurveKriging(std::shared_ptr<const detail::CurveState> state)
      : state_(std::move(state)) {}
  const detail::CurveState& state() const { return *state_; }

 private:
  std::shared_ptr<const detail::CurveState> state_;
};

}  // namespace simkrig
