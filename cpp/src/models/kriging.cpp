#include "simkrig/kriging.hpp"

#include "models/kernel_choice.hpp"
#include "models/kinds.hpp"
#include "models/settings.hpp"
#include "models/stationary_plan.hpp"
#include "support/checks.hpp"

namespace simkrig {
namespace detail {
namespace {

Record write_options(const KrigingOptions& options) {
  return write_process_options(options)
      .set("nugget", write_nugget(options.nugget))
      .set("transform", write_transform(options.transform));
}

KrigingOptions read_options(const ModelInfo& info, const Basis& basis) {
  const Record& settings = info.settings;
  settings.allow_only(process_keys({"nugget", "transform"}));
  KrigingOptions options;
  read_process_options(settings, basis, info.names, options);
  if (settings.has("nugget")) options.nugget = read_nugget(settings["nugget"]);
  options.transform = read_transform(settings);
  return options;
}

class KrigingState final : public ModelState {
 public:
  KrigingState(ModelInfo info, KrigingOptions options, FittedPtr fitted)
      : ModelState(std::move(info), fitted),
        options(std::move(options)),
        fitted(std::move(fitted)) {}

  Vec noise(const View& x, Index /*output*/, Workers& /*workers*/) const override {
    const Mat& known = fitted->runs().noise;
    if (known.minCoeff() != known.maxCoeff()) {
      fail(
          "noise_variance differs between the runs, so a new run's is unknown; StochasticKriging "
          "models it");
    }
    return Vec::Constant(x.rows(), known(0, 0) + fitted->nugget(0));
  }
  ProcessParameters process() const {
    return process_parameters(*fitted, options.nugget.fit ? 0 : options.nugget.variance);
  }
  Record parameters() const override { return write_parameters(process()); }
  Record write() const override { return fitted->write(); }

  const KrigingOptions options;
  const FittedPtr fitted;
};

Runs checked_runs(const View& x, const View& y, const View& noise, const KrigingOptions& options) {
  check_table(x, y, options.names);
  if (y.cols() != 1) fail("y has ", y.cols(), " columns; for several outputs use MultiKriging");
  check_finite("y", y);
  Runs runs = Runs::exact(to_mat(x), transformed(y, options.transform));
  if (!noise.empty()) {
    check_non_negative("noise_variance", noise);
    runs.noise = checked_column("noise_variance", noise, x.rows());
  }
  if (!options.nugget.fit) {
    check_non_negative("nugget", Vector{options.nugget.variance});
    runs.noise.array() += options.nugget.variance;
  }
  return runs;
}

StatePtr fit_kriging(ModelInfo info, const KrigingOptions& options, const View& x, const View& y,
                     const View& noise, Workers& workers) {
  Runs runs = checked_runs(x, y, noise, options);
  check_options(options, x.cols());
  const auto problem = std::make_shared<const Problem>(
      std::move(runs), problem_options(options, {options.nugget.fit}));
  const Fit fit = fit_stationary(problem, options, workers);
  info.transform = options.transform;
  info.report = fit.report;
  return std::make_shared<KrigingState>(std::move(info), options, fit.fitted);
}

StatePtr fit_table(ModelInfo info, const Table& table, Workers& workers) {
  check_unused("count", table.count, info.kind);
  check_unused("replication", table.replication, info.kind);
  const KrigingOptions options = read_options(info, table.basis);
  return fit_kriging(std::move(info), options, table.x, table.y, table.variance, workers);
}

StatePtr read_state(ModelInfo info, const Record& state, const Basis& basis, Workers& workers) {
  const FittedPtr fitted = Fitted::read(state, basis, workers);
  const KrigingOptions options = read_options(info, basis);
  check_options(options, fitted->runs().x.cols());
  stationary_of(*fitted);
  return std::make_shared<KrigingState>(std::move(info), options, fitted);
}

}  // namespace

const Kind kKriging{"kriging", fit_table, read_state};

}  // namespace detail

Kriging Kriging::fit(const View& x, const View& y, const KrigingOptions& options,
                     const Control& control) {
  return fit_noisy(x, y, {}, options, control);
}

Kriging Kriging::fit_noisy(const View& x, const View& y, const View& noise_variance,
                           const KrigingOptions& options, const Control& control) {
  detail::Workers workers(control);
  const detail::ModelInfo info{"kriging", detail::write_options(options), options.names, {}, {}};
  return Kriging(Model(detail::fit_kriging(info, options, x, y, noise_variance, workers)));
}

Kriging Kriging::update(const View& x, const View& y, const View& noise_variance,
                        const Control& control) const {
  const auto& old = detail::state_of<detail::KrigingState>(*this);
  detail::check_points(x, n_inputs());
  detail::Workers workers(control);
  const detail::FittedPtr fitted =
      old.fitted->extended(detail::checked_runs(x, y, noise_variance, old.options), workers);
  detail::ModelInfo info = old.info();
  fitted->diagnose(info.report);
  return Kriging(Model(std::make_shared<detail::KrigingState>(info, old.options, fitted)));
}

ProcessParameters Kriging::process() const {
  return detail::state_of<detail::KrigingState>(*this).process();
}

}  // namespace simkrig
