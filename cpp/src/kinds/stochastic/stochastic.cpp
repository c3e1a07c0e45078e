#include "simkrig/stochastic.hpp"

#include "fitting/process_record.hpp"
#include "fitting/settings.hpp"
#include "fitting/stationary_plan.hpp"
#include "model/kind.hpp"
#include "model/single_process.hpp"
#include "support/checks.hpp"

namespace simkrig {
namespace detail {
namespace {

Record write_stochastic_options(const StochasticOptions& options) {
  return write_process_options(options)
      .set("noise", write_choice(options.noise, noise_names()))
      .set("transform", write_transform(options.transform))
      .set("approximation", write_choice(options.approximation, approximation_names()));
}

StochasticOptions read_stochastic_options(const ModelInfo& info, const Basis& basis) {
  info.settings.allow_only(process_keys({"noise", "transform", "approximation"}));
  StochasticOptions options;
  read_process_options(info.settings, basis, info.names, options);
  options.noise = read_choice(info.settings, "noise", noise_names(), options.noise);
  options.transform = read_transform(info.settings);
  options.approximation =
      read_choice(info.settings, "approximation", approximation_names(), options.approximation);
  return options;
}

StatePtr fit_stochastic(ModelInfo info, const Table& table, Workers& workers) {
  const StochasticOptions options = read_stochastic_options(info, table.basis);
  info.transform = transform_for(options.transform);
  const auto replications =
      Replications::from(table, *info.transform, options.noise == NoiseEstimate::smoothed);

  return fit_replications(
      std::move(info),
      std::make_shared<StationaryRecipe>(options, table.x.cols(), options.approximation),
      replications, options.noise, workers);
}

StatePtr read_stochastic(ModelInfo info, const Record& state, const Basis& basis,
                         Workers& workers) {
  const ProcessPtr fitted = read_process(state, basis, workers);
  const auto recipe = std::make_shared<StationaryRecipe>(read_stochastic_options(info, basis),
                                                         fitted->runs().x.cols());
  if (!state.has("runs")) fail("the replications are missing");
  return read_single_process(std::move(info), recipe, fitted, state, workers);
}

}  // namespace

extern const Kind kStochastic{"stochastic", fit_stochastic, read_stochastic};

namespace {

StochasticKriging fit_typed(Table table, const StochasticOptions& options, const Control& control) {
  return StochasticKriging(
      fit_kind(kStochastic, write_stochastic_options(options), options, std::move(table), control));
}

}  // namespace

}  // namespace detail

StochasticKriging StochasticKriging::fit(const View& x, const View& y,
                                         const StochasticOptions& options, const Control& control) {
  return fit_common(x, y, {}, options, control);
}

StochasticKriging StochasticKriging::fit_common(const View& x, const View& y,
                                                const View& replication,
                                                const StochasticOptions& options,
                                                const Control& control) {
  return detail::fit_typed({x, y, {}, {}, replication}, options, control);
}

StochasticKriging StochasticKriging::fit_summary(const View& x, const View& mean,
                                                 const View& variance, const View& count,
                                                 const StochasticOptions& options,
                                                 const Control& control) {
  return detail::fit_typed({x, mean, variance, count}, options, control);
}

ProcessParameters StochasticKriging::process() const {
  return detail::process_parameters(*detail::single_process_of(*this, "process").process);
}

}  // namespace simkrig
