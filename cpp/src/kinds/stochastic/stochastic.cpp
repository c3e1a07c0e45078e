#include "simkrig/stochastic.hpp"

#include "fitting/process_record.hpp"
#include "fitting/scale_choice.hpp"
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
  options.transform = read_transform_setting(info.settings);
  options.approximation =
      read_choice(info.settings, "approximation", approximation_names(), options.approximation);
  return options;
}

StatePtr fit_stochastic(ModelInfo info, const Table& table, Workers& workers) {
  const StochasticOptions options = read_stochastic_options(info, table.basis);
  const InputKinds kinds = input_kinds(table, options);
  const auto recipe =
      std::make_shared<StationaryRecipe>(options, table.x.cols(), options.approximation);
  const bool is_smoothed = options.noise == NoiseEstimate::smoothed;
  const bool is_logit = options.transform == Transform::logit;
  const bool may_be_chance =
      table.replication.empty() &&
      (is_logit || (options.transform == Transform::none && is_smoothed && allows_bends(options)));
  if (may_be_chance && (!table.count.empty() || is_pass_or_fail(table.y))) {
    const auto shares = Replications::from(table, kinds, identity_transform(), false);
    const bool has_both = shares.mean.maxCoeff() > 0 && shares.mean.minCoeff() < 1;
    if (shares.are_passes_and_fails() && (has_both || is_logit)) {
      check_fit_size(shares.x, kinds, options.trend, options.approximation);
      return fit_chance(std::move(info), recipe, shares, workers);
    }
  }
  info.transforms = {transform_for(options.transform)};
  const auto replications = Replications::from(table, kinds, info.transform(), is_smoothed);
  check_fit_size(replications.x, kinds, options.trend, options.approximation);
  return fit_replications(std::move(info), recipe, replications, options.noise, workers);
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
