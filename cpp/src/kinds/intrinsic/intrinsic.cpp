#include "simkrig/intrinsic.hpp"

#include <algorithm>

#include "fitting/process_record.hpp"
#include "fitting/settings.hpp"
#include "kinds/intrinsic/intrinsic_recipe.hpp"
#include "model/kind.hpp"
#include "model/single_process.hpp"
#include "support/checks.hpp"

namespace simkrig {
namespace detail {
namespace {

Record write_intrinsic_options(const IntrinsicOptions& options) {
  return Record::object({{"covariance", write_choice(options.covariance, generalised_names())},
                         {"order", options.order.empty() ? Record("auto") : Record(options.order)},
                         {"trend", options.trend ? write_trend(*options.trend) : Record()},
                         {"theta", write_list(options.theta)},
                         {"variance", write_optional(options.variance)},
                         {"nugget", write_nugget(options.nugget)},
                         {"noise", write_choice(options.noise, noise_names())},
                         {"optimizer", write_choice(options.optimizer, optimizer_names())},
                         {"transform", write_transform(options.transform)}});
}

IntrinsicOptions read_intrinsic_options(const ModelInfo& info, const Basis& basis) {
  const Record& settings = info.settings;
  settings.allow_only({"covariance", "order", "trend", "theta", "variance", "nugget", "noise",
                       "optimizer", "transform", "n_threads"});
  IntrinsicOptions options;
  options.covariance = read_choice(settings, "covariance", generalised_names(), options.covariance);
  if (settings.has("order") && settings["order"].is_text()) {
    settings["order"].choice({"auto"});
  } else if (settings.has("order")) {
    options.order = settings["order"].integers(0, 2);
  }
  if (settings.has("trend")) options.trend = read_trend(settings["trend"], basis);
  options.theta = read_list(settings, "theta");
  options.variance = read_optional(settings, "variance");
  if (settings.has("nugget")) options.nugget = read_definite_nugget(settings["nugget"]);
  options.noise = read_choice(settings, "noise", noise_names(), options.noise);
  options.optimizer = read_choice(settings, "optimizer", optimizer_names(), options.optimizer);
  options.transform = read_transform_setting(settings);
  options.names = info.names;
  return options;
}

StatePtr fit_intrinsic(ModelInfo info, const Table& table, Workers& workers) {
  const IntrinsicOptions options = read_intrinsic_options(info, table.basis);
  check_one_output(table.x, table.y, table.names);
  const auto recipe = std::make_shared<IntrinsicRecipe>(options, table.x.cols());
  check_no_levels(table, info.kind);
  info.transforms = {transform_for(options.transform)};
  const bool has_nugget = options.nugget.fit || options.nugget.variance > 0;
  const bool says_replicated = !table.count.empty() || !table.replication.empty();
  if (says_replicated && has_nugget) {
    fail("replications bring their own noise, so they take no nugget");
  }
  const bool is_of_chance = options.transform == Transform::logit && is_pass_or_fail(table.y);
  if (says_replicated || (!is_of_chance && !has_nugget && table.variance.empty() &&
                          has_replications(table.x, table.y))) {
    const auto replications =
        Replications::from(table, {}, info.transform(), options.noise == NoiseEstimate::smoothed);
    const auto highest = std::max_element(options.order.begin(), options.order.end());
    const int degree = highest == options.order.end() ? 0 : static_cast<int>(*highest);
    check_fit_size(replications.x, {}, options.trend.value_or(Trend::polynomial(degree)));
    return fit_replications(std::move(info), recipe, replications, options.noise, workers);
  }
  return fit_runs(std::move(info), recipe, table, {}, options.nugget, workers);
}

StatePtr read_intrinsic(ModelInfo info, const Record& state, const Basis& basis, Workers& workers) {
  const ProcessPtr fitted = read_process(state, basis, workers);
  const auto recipe = std::make_shared<IntrinsicRecipe>(read_intrinsic_options(info, basis),
                                                        fitted->runs().x.cols());
  return read_single_process(std::move(info), recipe, fitted, state, workers);
}

}  // namespace

extern const Kind kIntrinsic{"intrinsic", fit_intrinsic, read_intrinsic};

}  // namespace detail

IntrinsicKriging IntrinsicKriging::fit(const View& x, const View& y,
                                       const IntrinsicOptions& options, const Control& control) {
  using namespace detail;
  return IntrinsicKriging(fit_kind(kIntrinsic, write_intrinsic_options(options), {x, y},
                                   options.names, options.trend.value_or(Trend{}), control));
}

std::vector<Index> IntrinsicKriging::order() const {
  return detail::order_of(*detail::single_process_of(*this, "order").process);
}

}  // namespace simkrig
