// Saved models with parts removed or swapped, past the checksum. Under the sanitizers this shows
// reads out of bounds. SIMKRIG_FUZZ multiplies the number of cases.
#include <cstdlib>
#include <filesystem>
#include <nlohmann/json.hpp>
#include <set>

#include "analysis/bootstrap.hpp"
#include "api/model_record.hpp"
#include "check.hpp"
#include "model/posterior.hpp"
#include "simkrig/simkrig.hpp"
#include "support/disk.hpp"

namespace simkrig::detail {
namespace {

using Json = nlohmann::json;
using Path = Json::json_pointer;

/// Of a list, only the first and the last item.
void list_parts(const Json& value, const Path& path, std::vector<Path>& parts) {
  if (!path.empty()) parts.push_back(path);
  if (value.is_object()) {
    for (const auto& field : value.items()) list_parts(field.value(), path / field.key(), parts);
  } else if (value.is_array() && !value.empty()) {
    for (const std::size_t i : std::set<std::size_t>{0, value.size() - 1}) {
      list_parts(value[i], path / i, parts);
    }
  }
}

class Mutator {
 public:
  /// Its parts may later stand in for those of the same name in any model.
  void learn(const Json& model) {
    std::vector<Path> parts;
    list_parts(model, Path(), parts);
    for (const Path& path : parts) donors_[path.back()].push_back(model[path]);
  }

  void alter(Json& model) {
    std::vector<Path> parts;
    list_parts(model["state"], Path("/state"), parts);
    if (random_.uniform() < 0.2) list_parts(model, Path(), parts);
    const Path path = pick(parts);
    Json& holder = model[path.parent_pointer()];
    const double dice = random_.uniform();
    if (dice < 0.15 && holder.is_object()) {
      holder.erase(path.back());
    } else if (dice < 0.15) {
      holder.erase(std::stoul(path.back()));
    } else if (dice < 0.6 && donors_.count(path.back()) > 0) {
      model[path] = pick(donors_[path.back()]);
    } else {
      model[path] = pick(odd_);
    }
  }

 private:
  template <class Item>
  Item pick(const std::vector<Item>& items) {
    return items[random_.below(length(items))];
  }

  Random random_{0};
  std::map<std::string, std::vector<Json>> donors_;
  std::vector<Json> odd_ = Json::parse(
      R"([null, true, false, -1, 0, 1, 2, 0.5, 1e300, -1e300, 1e-320, "", [], [[]], [0], [[1]], {}])");
};

/// Each query answers, or throws an `Error`.
void ask_everything(const Model& model) {
  Mat x = uniform_points(3, model.n_inputs());
  for (Index j = 0; j < x.cols(); ++j) {
    if (!model.levels(j).empty()) x.col(j).setConstant(model.levels(j).back());
  }
  const Mat one = x.topRows(1);
  const std::vector<std::function<void()>> queries{
      [&] { CHECK(to_vec(model.predict_interval(x).upper).allFinite()); },
      [&] { PointPredictor(model, model.n_outputs() - 1).predict_with_std(one.data()); },
      [&] { model.predict_noise(x); },
      [&] { model.covariance(x); },
      [&] { model.extrapolation(x); },
      [&] { model.sample(x, 2, 0); },
      [&] { model.variance_gradient(x); },
      [&] { model.hessian(x); },
      [&] { model.robustness(x, Errors::multiplicative); },
      [&] { model.leave_one_out(); },
      [&] { model.to_json(); },
      [&] { Kriging(model).update(one, Vector{21.0}); },
      [&] { bootstrap_refits(model, x, 0, 0, 1, {}); },
      [&] {
        Acquisition(model, {Gain::modified, false, 20.0, 0, 0.9, to_matrix(one), {}}).gradient(x);
      },
      [&] { Kriging(model).log_likelihood_gradient(); },
      [&] { ReplicatedModel(model).allocate(9, {}, {AllocationRule::ocba, false, 2, 0}); },
      [&] { output_of(model, model.n_outputs() - 1).predict_with_std(x); },
      [&] { QuantileKriging(model).predict_mean(x); },
      [&] { RobustKriging(model).pareto(one, 3); },
  };
  for (const auto& query : queries) refusal(query);
}

TEST_CASE("an altered model is refused or answers") {
  std::map<std::string, Json> samples;
  for (const auto& entry : std::filesystem::directory_iterator(SIMKRIG_SAMPLES "/3")) {
    if (entry.path().extension() != ".json" || entry.file_size() > 20'000) continue;
    samples[entry.path().stem().string()] =
        Json::parse(read_file(entry.path().u8string()))["model"];
  }
  for (const std::string name : {"tails", "multi-random", "sizes", "inverse", "integrated"}) {
    samples[name] = Json::parse(read_file(SIMKRIG_SAMPLES "/6/" + name + ".json"))["model"];
  }
  Mutator mutator;
  for (const auto& sample : samples) mutator.learn(sample.second);
  const char* effort = std::getenv("SIMKRIG_FUZZ");
  const long rounds = 100 * (effort != nullptr ? std::strtol(effort, nullptr, 10) : 1);
  Workers workers({});
  long opened = 0;
  for (long round = 0; round < rounds; ++round) {
    for (const auto& sample : samples) {
      Json model = sample.second;
      for (long changes = 0; changes <= round % 2; ++changes) mutator.alter(model);
      refusal([&] {
        ask_everything(Model(read_model(Record::parse(model.dump()), 3, nullptr, workers)));
        ++opened;
      });
    }
  }
  CHECK(opened > rounds);
  CHECK(opened < rounds * length(samples));
}

}  // namespace
}  // namespace simkrig::detail
