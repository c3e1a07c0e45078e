#include <algorithm>

#include "api/c_guard.hpp"
#include "simkrig/dynamic.hpp"
#include "simkrig/simkrig.h"

struct simkrig_model {
  simkrig::Model model;
};

using namespace simkrig::c_guard;

namespace {

simkrig::View points(const simkrig_model* model, const double* x, size_t count) {
  return {given("x", x), counted("n_points", count), given("model", model)->model.n_inputs()};
}

simkrig::Query about(size_t output) {
  simkrig::Query query;
  query.output = counted("output", output);
  return query;
}

void write(const simkrig::Vector& values, const char* name, double* target) {
  std::copy(values.begin(), values.end(), given(name, target));
}

}  // namespace

simkrig_model* simkrig_fit(const char* kind, const char* settings, const double* x, const double* y,
                           size_t n_runs, size_t n_inputs, size_t n_outputs) {
  simkrig_model* result = nullptr;
  guarded([&] {
    const simkrig::Index n = counted("n_runs", n_runs);
    const simkrig::Table table{{given("x", x), n, counted("n_inputs", n_inputs)},
                               {given("y", y), n, counted("n_outputs", n_outputs)}};
    result = new simkrig_model{
        simkrig::fit(given("kind", kind), settings != nullptr ? settings : "{}", table)};
  });
  return result;
}

simkrig_model* simkrig_load(const char* path) {
  simkrig_model* result = nullptr;
  guarded([&] { result = new simkrig_model{simkrig::Model::load(given("path", path))}; });
  return result;
}

int simkrig_save(const simkrig_model* model, const char* path) {
  return guarded([&] { given("model", model)->model.save(given("path", path)); });
}

void simkrig_free(simkrig_model* model) { delete model; }

size_t simkrig_n_inputs(const simkrig_model* model) {
  return model != nullptr ? model->model.n_inputs() : 0;
}

size_t simkrig_n_outputs(const simkrig_model* model) {
  return model != nullptr ? model->model.n_outputs() : 0;
}

const char* simkrig_level_name(const simkrig_model* model, size_t input, size_t number) {
  if (model == nullptr) return nullptr;
  const auto& levels = model->model.names().levels;
  return input < levels.size() && number < levels[input].size() ? levels[input][number].c_str()
                                                                : nullptr;
}

int simkrig_level(const simkrig_model* model, size_t input, const char* name, double* value) {
  return guarded([&] {
    *given("value", value) =
        given("model", model)->model.level(counted("input", input), given("name", name));
  });
}

const char* simkrig_warning(const simkrig_model* model, size_t number) {
  if (model == nullptr || number >= model->model.report().warnings.size()) return nullptr;
  return model->model.report().warnings[number].c_str();
}

int simkrig_predict(const simkrig_model* model, const double* x, size_t n_points, size_t output,
                    double* mean, double* deviation) {
  return guarded([&] {
    const simkrig::View at = points(model, x, n_points);
    if (deviation == nullptr) return write(model->model.predict(at, about(output)), "mean", mean);
    const simkrig::Prediction prediction = model->model.predict_with_std(at, about(output));
    write(prediction.mean, "mean", mean);
    write(prediction.std, "deviation", deviation);
  });
}

int simkrig_predict_interval(const simkrig_model* model, const double* x, size_t n_points,
                             size_t output, double level, double* lower, double* upper) {
  return guarded([&] {
    const simkrig::View at = points(model, x, n_points);
    const simkrig::Interval interval = model->model.predict_interval(at, level, about(output));
    write(interval.lower, "lower", lower);
    write(interval.upper, "upper", upper);
  });
}

const char* simkrig_last_error() { return last_error.data(); }
