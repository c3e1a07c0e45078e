// Every kind of model through its typed interface, its file and the C interface.
#include <algorithm>
#include <cstdint>
#include <cstring>
#include <filesystem>
#include <thread>

#include "check.hpp"
#include "covariance/stationary.hpp"
#include "simkrig/simkrig.h"
#include "simkrig/simkrig.hpp"
#include "vecchia/likelihood.hpp"

namespace simkrig::detail {
namespace {

Vec bowl(const Mat& x) { return (x.array() + 0.5).square().rowwise().sum(); }

std::vector<Model> every_kind() {
  const Mat x = uniform_points(24, 2);
  const Mat repeated = x.replicate(20, 1);
  const Vec noisy = bowl(repeated) + 0.02 * Random(1).normals(repeated.rows(), 1);
  Mat both(x.rows(), 2);
  both << bowl(x), wave(x);
  KrigingOptions large;
  large.approximation = Approximation::vecchia;
  large.kernel = Kernel::matern52;
  RobustOptions robust;
  robust.max_rc = 2.0;
  ShapeOptions shape;
  shape.max_samples = 20;
  shape.smooth = true;
  return {Kriging::fit(x, bowl(x)),
          Kriging::fit(x, bowl(x), large),
          StochasticKriging::fit(repeated, noisy),
          QuantileKriging::fit(repeated, noisy),
          MultiKriging::fit(x, both),
          RobustKriging::fit(x, bowl(x), robust),
          VariogramKriging::fit(x, bowl(x)),
          IntrinsicKriging::fit(x, bowl(x)),
          ShapeKriging::fit(repeated, noisy, shape)};
}

TEST(every_kind_predicts_from_concurrent_threads_and_from_its_file) {
  const Mat points = 0.3 + 0.4 * uniform_points(5, 2, 3).array();
  for (const Model& model : every_kind()) {
    Prediction theirs;
    std::thread other([&] { theirs = model.predict_with_std(points); });
    const Prediction ours = model.predict_with_std(points);
    other.join();
    EXPECT(ours.mean == theirs.mean && ours.std == theirs.std);
    EXPECT_CLOSE(to_vec(ours.mean), bowl(points), 0.05);
    EXPECT(Model::from_json(model.to_json()).predict(points) == ours.mean);
  }
}

TEST(the_saved_samples_open_from_c) {
  int opened = 0;
  for (const auto& entry : std::filesystem::directory_iterator(SIMKRIG_SAMPLES "/1")) {
    if (entry.path().extension() != ".json") continue;
    simkrig_model* model = simkrig_load(entry.path().c_str());
    const Vector x(simkrig_n_inputs(model), 0.5);
    double lower = 0;
    double upper = 0;
    EXPECT(simkrig_predict_interval(model, x.data(), 1, 0, 0.9, &lower, &upper) == 0 &&
           lower < upper);
    simkrig_free(model);
    ++opened;
  }
  EXPECT(opened > 10);
}

TEST(no_exception_leaves_the_c_interface) {
  const auto says = [](const char* words) {
    return std::strstr(simkrig_last_error(), words) != nullptr;
  };
  const double x[] = {0, 1, 2};
  double mean = 0;
  EXPECT(simkrig_fit("spline", nullptr, x, x, 3, 1, 1) == nullptr && says("spline"));
  EXPECT(simkrig_fit("kriging", "{", x, x, 3, 1, 1) == nullptr && says("settings"));
  EXPECT(simkrig_fit("kriging", nullptr, x, x, SIZE_MAX, 1, 1) == nullptr && says("n_runs"));
  EXPECT(simkrig_load(nullptr) == nullptr && says("path is NULL"));
  EXPECT(simkrig_predict(nullptr, x, 1, 0, &mean, nullptr) != 0 && says("model is NULL"));
  simkrig_model* model = simkrig_fit("kriging", nullptr, x, x, 3, 1, 1);
  EXPECT(simkrig_predict(model, x, 1, 7, &mean, nullptr) != 0 && says("output"));
  EXPECT(simkrig_predict(model, x + 2, 1, 0, &mean, nullptr) == 0 && std::abs(mean - 2) < 1e-3);
  simkrig_free(model);
}

TEST(the_neighbour_tree_agrees_with_sorting) {
  const Mat points = uniform_points(3, 700);
  const Vec factors = Vec::LinSpaced(3, 0.1, 2);
  const NeighbourTree tree(points, factors);
  for (Index i = 0; i < 20; ++i) {
    const Vec distance =
        (factors.asDiagonal() * (points.colwise() - points.col(i))).colwise().norm();
    Indices order = sequence(30 * i + 1);
    std::sort(order.begin(), order.end(),
              [&](Index a, Index b) { return distance[a] < distance[b]; });
    order.resize(std::min<Index>(length(order), 40));
    EXPECT(tree.nearest(&points(0, i), 40, [&](Index other) { return other <= 30 * i; }) == order);
  }
}

// With every predecessor as a neighbour, the factors multiply to an exact conditional density.
TEST(the_vecchia_likelihood_and_its_gradient) {
  Workers workers({});
  const Mat x = uniform_points(40, 2);
  for (const double noise : {0.0, 0.01}) {
    const Problem problem({x, wave(x), Mat::Constant(40, 1, noise), {}, {}}, ProblemOptions());
    const Estimate estimate{
        std::make_shared<Stationary>(Kernel::matern32, 2, Vec::LinSpaced(2, 1, 2)), 1.5,
        Vec::Zero(1)};
    const Layers layers(problem, estimate, {}, workers);
    VecchiaLikelihood likelihood(layers, estimate.covariance, false, 40, workers);
    Indices first;
    for (Index o = 0; o < 40; ++o) {
      if (layers.rank[o] < layers.anchors) first.push_back(o);
    }
    Dataset anchors = problem.data().subset(first);
    anchors.y = take_rows(layers.rest.y, first);
    anchors.noise = take_rows(layers.rest.noise, first);
    anchors.basis.resize(anchors.size(), 0);
    Criterion whole(layers.rest, estimate.covariance, Objective::ml, false, workers);
    Criterion part(anchors, estimate.covariance, Objective::ml, false, workers);
    const Vec at = estimate.pack();
    EXPECT(std::abs(likelihood.value(at) / (whole.value(at) - part.value(at)) - 1) < 1e-8);
    EXPECT_CLOSE(likelihood.slope().gradient.head(3),
                 (whole.slope().gradient - part.slope().gradient).head(3), 1e-7);
  }
}

}  // namespace
}  // namespace simkrig::detail
