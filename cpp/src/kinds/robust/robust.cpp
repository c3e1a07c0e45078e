#include "simkrig/robust.hpp"

#include <cmath>

#include "fitting/process_record.hpp"
#include "fitting/recipe.hpp"
#include "fitting/settings.hpp"
#include "fitting/stationary_plan.hpp"
#include "kinds/robust/reweighted.hpp"
#include "model/kind.hpp"
#include "model/queries.hpp"
#include "simkrig/limits.hpp"
#include "support/lasting.hpp"

namespace simkrig {
namespace detail {
namespace {

const std::vector<std::string>& errors_names() {
  static const auto& names = lasting(std::vector<std::string>{"additive", "multiplicative"});
  return names;
}

bool estimates_rho(const RobustOptions& options) {
  return !options.rho && !options.max_rc && !options.max_mse;
}

Record write_robust_options(const RobustOptions& options) {
  return Record::object({{"model", write_kriging_options(options.model)},
                         {"rho", write_optional(options.rho)},
                         {"max_rc", write_optional(options.max_rc)},
                         {"max_mse", write_optional(options.max_mse)},
                         {"errors", write_choice(options.errors, errors_names())}});
}

RobustOptions read_robust_options(const ModelInfo& info, const Basis& basis) {
  const Record& settings = info.settings;
  settings.allow_only({"model", "rho", "max_rc", "max_mse", "errors", "n_threads"});
  RobustOptions options;
  options.model = read_kriging_options(settings.has("model") ? settings["model"] : Record::object(),
                                       info.names, basis);
  if (settings.has("rho") && settings["rho"].is_text()) {
    settings["rho"].choice({"fit"});
  } else {
    options.rho = read_optional(settings, "rho");
  }
  options.max_rc = read_optional(settings, "max_rc");
  options.max_mse = read_optional(settings, "max_mse");
  options.errors = read_choice(settings, "errors", errors_names(), options.errors);
  if (std::vector<bool> given{settings.has("rho"), settings.has("max_rc"), settings.has("max_mse")};
      std::count(given.begin(), given.end(), true) > 1) {
    fail("give one of rho, max_rc and max_mse, not several");
  }
  check_non_negative("rho", Vector{options.rho.value_or(0)});
  check_positive("max_rc", options.max_rc.value_or(1));
  check_positive("max_mse", options.max_mse.value_or(1));
  if (options.errors == Errors::multiplicative && options.model.transform != Transform::none) {
    fail(
        "multiplicative errors take no transform; under the log transform, additive errors are "
        "already multiplicative in y");
  }
  if (estimates_rho(options) && options.model.nugget.fit &&
      options.errors == Errors::multiplicative) {
    fail("rho and a nugget cannot both be estimated; fix one");
  }
  return options;
}

/// The diagonal of D, for each run.
Vec squared_sizes(const Runs& runs, Errors errors) {
  const Vec unit = errors == Errors::multiplicative ? Vec(runs.y) : Vec(Vec::Ones(runs.y.rows()));
  return runs.times_error_size(unit).cwiseAbs2();
}

/// The same for each observation. Repeats of a run that were merged take their largest.
Vec penalty_of(const Problem& problem, Errors errors) {
  const Vec by_run = squared_sizes(problem.runs(), errors);
  Vec penalty = Vec::Zero(problem.data().size());
  for (Index i = 0; i < by_run.size(); ++i) {
    double& own = penalty[problem.observation(i, 0)];
    own = std::max(own, by_run[i]);
  }
  return penalty;
}

/// What an estimated ρ's pattern is divided by, to keep it near 1.
double largest_penalty(const Runs& runs, Errors errors) {
  const double largest = squared_sizes(runs, errors).maxCoeff();
  return largest > 0 ? largest : 1.0;
}

/// From a table's `variance`, which holds their squares.
Vec checked_error_sizes(const Table& table, const RobustOptions& options) {
  if (table.variance.empty()) return {};
  const Vec squares = checked_column("error_size", table.variance, table.x.rows());
  check_variances("the square of error_size", squares);
  if (squares.maxCoeff() == 0) fail("error_size is 0 for every run; use Kriging for exact runs");
  if (estimates_rho(options) && options.model.nugget.fit) {
    fail("with error sizes, rho and a nugget cannot both be estimated; fix one");
  }
  return squares.cwiseSqrt();
}

/// The predictor that the options ask for.
struct RobustWeights {
  PredictorPtr predictor;
  /// The predictor's own, if it meets a bound.
  const TradeOff* trade_off = nullptr;
};

RobustWeights robust_weights(const RobustOptions& options, const ExactProcessPtr& nominal,
                             Workers& workers) {
  if (nominal->runs().y.cols() != 1) fail("a robust model has one output");
  stationary_of(*nominal);  // refuses any other covariance
  if (estimates_rho(options)) return {nominal};
  const Vec penalty = penalty_of(nominal->problem(), options.errors);
  if (options.rho) return {std::make_shared<WeightedSum>(nominal, penalty, *options.rho, workers)};
  const double bound = options.max_rc.value_or(options.max_mse.value_or(0));
  const auto constrained =
      std::make_shared<Constrained>(nominal, penalty, options.max_rc.has_value(), bound, workers);
  return {constrained, &constrained->trade_off()};
}

ExactFitResult fit_nominal(Runs runs, const RobustOptions& options, Workers& workers) {
  if (estimates_rho(options) &&
      (options.errors == Errors::multiplicative || runs.error_size.size() > 0)) {
    runs.nugget_weight =
        squared_sizes(runs, options.errors) / largest_penalty(runs, options.errors);
  }
  const Discretion discretion{false, options.model.nugget.is_optional && !estimates_rho(options)};
  const StationaryRecipe recipe(options.model, runs.x.cols(), Approximation::exact, discretion);
  const bool has_nugget = estimates_rho(options) || options.model.nugget.fit;
  if ((options.max_rc || options.max_mse) && runs.x.rows() > limits::kSpectralPoints) {
    check_spectral_size(recipe.least_problem(runs, has_nugget).data().size());
  }
  return recipe.fit_exactly(runs, has_nugget, workers);
}

Refit refit_weights(const RobustOptions& options) {
  return {[options](const Runs& runs, Workers& workers) {
            return robust_weights(options, fit_nominal(runs, options, workers).process, workers)
                .predictor;
          },
          options.model.trend};
}

class RobustState final : public ModelState {
 public:
  RobustState(ModelInfo info, RobustOptions options, ExactProcessPtr nominal,
              const RobustWeights& weights)
      : ModelState(std::move(info), weights.predictor),
        options(std::move(options)),
        nominal(std::move(nominal)),
        known_trade_off_(weights.trade_off) {}

  Refit refit() const override { return refit_weights(options); }

  std::vector<ModelPart> parts() const override {
    const auto plan = [this] {
      return stationary_plan(nominal->problem(), options.model, stationary_of(*nominal).kernel());
    };
    if (estimates_rho(options)) return {{nominal, {0}, plan}};
    return {{nominal, {0}, plan, [this](const ExactProcessPtr& refit, Workers& workers) {
               return robust_weights(options, refit, workers).predictor;
             }}};
  }

  TradeOff trade_off(Workers& workers) const {
    if (known_trade_off_ != nullptr) return *known_trade_off_;
    const Problem& problem = nominal->problem();
    return {problem.data(), nominal->hyperparameters(), penalty_of(problem, options.errors),
            workers};
  }

  double rho() const {
    return estimates_rho(options)
               ? nominal->nugget(0) / largest_penalty(nominal->runs(), options.errors)
               : options.rho.value_or(0);
  }

  Vec given_noise() const override { return nominal->runs().error_size.cwiseAbs2(); }

  Vec noise(const View& x, Index output, Workers& workers) const override {
    if (!estimates_rho(options)) {
      return Vec::Constant(x.rows(), options.model.nugget.variance + nominal->nugget(0));
    }
    Vec pattern = Vec::Ones(x.rows());
    if (options.errors == Errors::multiplicative) {
      nominal->predict(x, output, pattern.data(), nullptr, workers);
    }
    const Vec squares = given_noise();
    const double typical = squares.size() > 0 ? squares.mean() : 1.0;
    return options.model.nugget.variance + rho() * typical * pattern.array().square();
  }

  Record parameters() const override {
    ProcessParameters process = process_parameters(*nominal, options.model.nugget.variance);
    if (estimates_rho(options)) process.nugget = options.model.nugget.variance;
    const Vec& sizes = nominal->runs().error_size;
    return write_parameters(process)
        .set("rho", options.max_rc || options.max_mse ? Record() : Record(rho()))
        .set("error_size", sizes.size() > 0 ? Record(sizes) : Record());
  }
  Record write() const override { return nominal->write(); }

  const RobustOptions options;
  const ExactProcessPtr nominal;

 private:
  const TradeOff* known_trade_off_;
};

StatePtr fit_robust(ModelInfo info, const Table& table, Workers& workers) {
  check_unused("count", table.count, info.kind);
  check_unused("replication", table.replication, info.kind);
  const RobustOptions options = read_robust_options(info, table.basis);
  info.transforms = {transform_for(options.model.transform)};
  Table exact = table;
  exact.variance = {};
  Runs runs = checked_runs(exact, input_kinds(table, options.model), info.transform(),
                           options.model.nugget.variance);
  runs.error_size = checked_error_sizes(table, options);
  check_exact(options.model, "robust");
  const ExactFitResult fit = fit_nominal(runs, options, workers);
  // A bound or a weight on the mean squared error is about the textbook one.
  const Widens scope = widens_under(options.model);
  conclude_fit(info, fit.report, *fit.process,
               estimates_rho(options) ? scope : std::min(scope, Widens::intervals),
               refit_weights(options), workers);
  const auto state = std::make_shared<RobustState>(std::move(info), options, fit.process,
                                                   robust_weights(options, fit.process, workers));
  if (options.max_rc) {  // a bound that fails at the runs themselves is refused now
    Vec mean(runs.x.rows());
    state->predictor().predict(runs.x, 0, mean.data(), nullptr, workers);
  }
  return state;
}

StatePtr read_robust(ModelInfo info, const Record& state, const Basis& basis, Workers& workers) {
  const ExactProcessPtr nominal = read_exact_process(state, basis, workers);
  const RobustOptions options = read_robust_options(info, basis);
  return std::make_shared<RobustState>(std::move(info), options, nominal,
                                       robust_weights(options, nominal, workers));
}

}  // namespace

extern const Kind kRobust{"robust", fit_robust, read_robust};

}  // namespace detail

RobustKriging RobustKriging::fit(const View& x, const View& y, const RobustOptions& options,
                                 const Control& control) {
  using namespace detail;
  return RobustKriging(
      fit_kind(kRobust, write_robust_options(options), options.model, {x, y}, control));
}

RobustKriging RobustKriging::fit_with_error_sizes(const View& x, const View& y,
                                                  const View& error_size,
                                                  const RobustOptions& options,
                                                  const Control& control) {
  using namespace detail;
  check_non_negative("error_size", error_size);
  const Vec squares = checked_column("error_size", error_size, x.rows()).cwiseAbs2();
  return RobustKriging(
      fit_kind(kRobust, write_robust_options(options), options.model, {x, y, squares}, control));
}

ParetoCurve RobustKriging::pareto(const View& x, Index n_points, const Control& control) const {
  using namespace detail;
  check_points(x, *this);
  if (x.rows() != 1) fail("a Pareto curve is for one point, not ", x.rows());
  if (n_points < 2 || n_points > 100'000) {
    fail("n_points must lie between 2 and 100000, not ", n_points);
  }
  const auto& state = state_of<RobustState>(*this, kRobust);
  const ExactProcess& nominal = *state.nominal;
  const Problem& problem = nominal.problem();
  Workers workers(control);
  const TradeOff trade_off = state.trade_off(workers);
  ParetoCurve curve;
  trade_off.for_each(
      nominal.surface().cross(x, {0}), problem.trend().at(x, 0),
      [&](Index /*row*/, TradeOff::Point& point) {
        point.set(trade_off.least_mu());
        const double most = std::sqrt(point.squared_rc());
        point.set(trade_off.most_mu());
        for (const double rc : Vec(Vec::LinSpaced(n_points, most, std::sqrt(point.squared_rc())))) {
          point.bound_rc(rc * rc * (1 + 1e-14));
          curve.rc.push_back(std::sqrt(point.squared_rc()));
          curve.mse.push_back(point.mse() * nominal.output_covariance()(0, 0));
        }
      });
  check_finite("the Pareto curve", curve.mse);
  return curve;
}

}  // namespace simkrig
