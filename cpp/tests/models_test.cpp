// Every kind of model through its typed interface, its file and the C interface.
#include <algorithm>
#include <cstdint>
#include <cstring>
#include <filesystem>
#include <numeric>
#include <thread>
#include <utility>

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

TEST_CASE("every kind predicts from concurrent threads and from its file") {
  const Mat points = 0.3 + 0.4 * uniform_points(5, 2, 3).array();
  for (const Model& model : every_kind()) {
    Prediction theirs;
    std::thread other([&] { theirs = model.predict_with_std(points); });
    const Prediction ours = model.predict_with_std(points);
    other.join();
    CHECK(ours.mean == theirs.mean);
    CHECK(ours.std == theirs.std);
    CHECK_CLOSE(to_vec(ours.mean), bowl(points), 0.05);
    CHECK(Model::from_json(model.to_json()).predict(points) == ours.mean);
  }
}

TEST_CASE("quantiles and several outputs take replications, and share out further runs") {
  const Mat x = uniform_points(10, 2).replicate(30, 1);
  const Vec streams = Vec::NullaryExpr(300, [](Index i) { return std::floor(0.1 * (i + 0.5)); });
  Mat y = 0.05 * Random(1).normals(300, 2);
  y.colwise() += bowl(x);
  QuantileOptions options;
  options.quantiles = {0.25, 0.5, 0.9};
  options.measure = Measure::cvar;
  const QuantileKriging tails = QuantileKriging::fit_common(x, y.col(0), streams, options);
  CHECK(tails.names().outputs.back() == "y_cvar0.9");
  const Mat point = x.topRows(1);
  double below = -HUGE_VAL;
  for (Query query; query.output < tails.n_outputs(); ++query.output) {
    const double level = tails.predict(point, query)[0];
    CHECK(level > std::exchange(below, level));
    CHECK(PointPredictor(tails, query.output).predict(point.data()) == doctest::Approx(level));
  }
  for (const Model& model : std::vector<Model>{tails, MultiKriging::fit(x, y)}) {
    const std::vector<Index> extra = ReplicatedModel(model).allocate(500);
    CHECK(extra.size() == 10);
    CHECK(std::accumulate(extra.begin(), extra.end(), Index{0}) == 500);
  }
}

TEST_CASE("error sizes, combined shapes and the inverse transform have typed options") {
  const Mat x = uniform_points(12, 1);
  const Vec y = bowl(x);
  const Vec sizes = Vec::LinSpaced(12, 0.1, 0.5);
  RobustOptions robust;
  robust.max_rc = 0.08;
  const Model sized = RobustKriging::fit_with_error_sizes(x, y, sizes, robust);
  const Vec rc = (to_mat(sized.weights(x)) * sizes.asDiagonal()).rowwise().norm();
  CHECK_CLOSE(to_vec(sized.robustness(x).rc), rc, 1e-10);
  CHECK(rc.maxCoeff() == doctest::Approx(0.08));
  CHECK_THROWS_AS(RobustKriging::fit_with_error_sizes(x, y, Vec(-sizes), robust), Error);

  ShapeOptions shape;
  shape.signs = {1};
  shape.also = {Shape::convex, Shape::nonnegative};
  shape.max_samples = 10;
  const ShapeKriging shaped = ShapeKriging::fit(x, y, shape);
  CHECK(shaped.settings().find(R"([[1],"convex","nonnegative"])") != std::string::npos);
  shape.also.push_back(Shape::concave);
  CHECK_THROWS_AS(ShapeKriging::fit(x, y, shape), Error);

  IntrinsicOptions intrinsic;
  intrinsic.covariance = Generalised::integrated_exponential;
  intrinsic.order = {2};
  intrinsic.transform = Transform::inverse;
  const Model inverse = Model::from_json(IntrinsicKriging::fit(x, y, intrinsic).to_json());
  CHECK(inverse.transform() == Transform::inverse);
  CHECK_CLOSE(to_vec(inverse.predict(x)), y, 1e-5);
}

TEST_CASE("every kind is validated, and knows a point outside its runs") {
  Mat points(2, 2);
  points << 0.5, 0.5, 0.5, 1.5;
  ValidationOptions eighths;
  for (const Model& model : every_kind()) {
    eighths.groups.clear();
    for (Index row = 0; row < model.x().rows(); ++row) eighths.groups.push_back(-(row % 8));
    const Validation checked = validate(model, eighths);
    CHECK(checked.scheme == Scheme::groups);
    CHECK(checked.q2 > 0.5);
    const Vector far = model.extrapolation(points);
    CHECK(far[0] < 1);
    CHECK(far[1] > 1);
  }
}

TEST_CASE("a grid is validated by its levels") {
  Mat x(25, 2);
  for (Index i = 0; i < 25; ++i)
    x.row(i) << static_cast<double>(i % 5), std::floor(static_cast<double>(i) / 5);
  x /= 4;
  const Kriging model = Kriging::fit(x, wave(x));
  const Mat points = uniform_points(200, 2);
  const double error = (to_vec(model.predict(points)) - wave(points)).norm() / std::sqrt(200);
  const Validation checked = validate(model);
  CHECK(checked.scheme == Scheme::levels);
  CHECK(error < 3 * checked.rmse);
}

TEST_CASE("named levels go from c++ through a file to c") {
  Mat x = uniform_points(36, 2);
  x.col(1) = (3 * x.col(1)).array().floor();
  KrigingOptions options;
  options.names = {{"width", "alloy"}, {"stress"}, {{}, {"steel", "brass", "tin"}}};
  const Kriging model = Kriging::fit(x, wave(x), options);
  CHECK(model.levels(1) == Vector{0, 1, 2});
  CHECK(refusal([&] { model.level(1, "gold"); }) ==
        "input 'alloy' has no level 'gold'; it has 'steel', 'brass' and 'tin'");
  const auto path = std::filesystem::temp_directory_path() / "simkrig-levels.json";
  model.save(path.u8string());
  simkrig_model* loaded = simkrig_load(path.u8string().c_str());
  std::filesystem::remove(path);
  double point[] = {0.4, -1};
  double mean = 0;
  CHECK(simkrig_predict(loaded, point, 1, 0, &mean, nullptr) == 1);
  CHECK(simkrig_level(loaded, 1, "tin", &point[1]) == 0);
  CHECK(simkrig_predict(loaded, point, 1, 0, &mean, nullptr) == 0);
  CHECK(std::abs(mean - wave(Mat(Eigen::RowVector2d(0.4, 2)))[0]) < 1e-2);
  CHECK(std::string(simkrig_level_name(loaded, 1, 1)) == "brass");
  CHECK(simkrig_level_name(loaded, 1, 3) == nullptr);
  simkrig_free(loaded);
}

TEST_CASE("the kind auto leaves out failed and wild runs") {
  const Mat x = uniform_points(40, 2);
  Vec y = wave(x);
  y[3] = std::nan("");
  y[12] = 90;
  const Model model = fit("auto", "{}", {x, y});
  CHECK(model.kind() == "kriging");
  CHECK(model.report().outliers == Indices{12});
  CHECK(model.x().rows() == 38);
}

TEST_CASE("curves with a gap are predicted, saved and exported") {
  const Mat x = uniform_points(20, 2);
  const Vec t = Vec::LinSpaced(30, 0, 2);
  const auto curves_at = [&](const Mat& at) -> Mat {
    return bowl(at) * t.transpose() + at.col(0) * t.array().cos().matrix().transpose();
  };
  Mat curves = curves_at(x);
  curves(3, 7) = NAN;
  const CurveKriging model = CurveKriging::from_json(CurveKriging::fit(x, curves).to_json());
  const Mat points = uniform_points(5, 2, 1);
  CHECK(model.n_components() == 2);
  CHECK((to_mat(model.predict(points)) - curves_at(points)).norm() < 0.02);
  CHECK(to_c(model, {"1 swing", true}).find("_swing_std(const double *x, double *y)") !=
        std::string::npos);
  CHECK_THROWS_AS(Model::from_json(model.to_json()), FormatError);
  CHECK(CurveKriging::load(SIMKRIG_SAMPLES "/4/field.json").layout().shape == Indices{3, 4});
}

TEST_CASE("slopes are reproduced, and are kept by the file") {
  const Mat x = uniform_points(7, 2);
  const Mat slopes = 2 * (x.array() + 0.5);
  const Model model =
      Model::from_json(Kriging::fit_with_gradients(x, bowl(x), Gradients{slopes}).to_json());
  CHECK((to_mat(model.gradient(x)) - slopes).norm() < 1e-3);
  CHECK(to_mat(Kriging(model).gradients()) == slopes);
}

TEST_CASE("the saved samples open from c") {
  int opened = 0;
  for (const auto& entry : std::filesystem::directory_iterator(SIMKRIG_SAMPLES "/1")) {
    if (entry.path().extension() != ".json") continue;
    simkrig_model* model = simkrig_load(entry.path().u8string().c_str());
    const Vector x(simkrig_n_inputs(model), 0.5);
    double lower = 0;
    double upper = 0;
    CHECK(simkrig_predict_interval(model, x.data(), 1, 0, 0.9, &lower, &upper) == 0);
    CHECK(lower < upper);
    simkrig_free(model);
    ++opened;
  }
  CHECK(opened > 10);
}

TEST_CASE("no exception leaves the c interface") {
  const auto says = [](const char* words) {
    return std::strstr(simkrig_last_error(), words) != nullptr;
  };
  const double x[] = {0, 1, 2};
  double mean = 0;
  CHECK(simkrig_fit("spline", nullptr, x, x, 3, 1, 1) == nullptr);
  CHECK(says("spline"));
  CHECK(simkrig_fit("kriging", "{", x, x, 3, 1, 1) == nullptr);
  CHECK(says("settings"));
  CHECK(simkrig_fit("kriging", nullptr, x, x, SIZE_MAX, 1, 1) == nullptr);
  CHECK(says("n_runs"));
  CHECK(simkrig_load(nullptr) == nullptr);
  CHECK(says("path is NULL"));
  CHECK(simkrig_predict(nullptr, x, 1, 0, &mean, nullptr) != 0);
  CHECK(says("model is NULL"));
  simkrig_model* model = simkrig_fit("kriging", nullptr, x, x, 3, 1, 1);
  CHECK(simkrig_predict(model, x, 1, 7, &mean, nullptr) != 0);
  CHECK(says("output"));
  CHECK(simkrig_predict(model, x + 2, 1, 0, &mean, nullptr) == 0);
  CHECK(std::abs(mean - 2) < 1e-3);
  simkrig_free(model);
}

TEST_CASE("the neighbour tree agrees with sorting") {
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
    CHECK(tree.nearest(&points(0, i), 40, [&](Index other) { return other <= 30 * i; }) == order);
  }
}

// With every predecessor as a neighbour, the factors multiply to an exact conditional density.
TEST_CASE("the vecchia likelihood and its gradient") {
  Workers workers({});
  const Mat x = uniform_points(40, 2);
  for (const double noise : {0.0, 0.01}) {
    const Problem problem({x, wave(x), Mat::Constant(40, 1, noise), {}, {}}, ProblemOptions());
    const Hyperparameters hyperparameters{
        std::make_shared<Stationary>(Kernel::matern32, 2, Vec::LinSpaced(2, 1, 2)), 1.5,
        Vec::Zero(1)};
    const Layers layers(std::make_shared<const Problem>(problem), hyperparameters, {}, {}, workers);
    VecchiaLikelihood likelihood(layers, hyperparameters.covariance, false, 40, workers);
    Indices first;
    for (Index o = 0; o < 40; ++o) {
      if (layers.rank[o] < layers.anchors) first.push_back(o);
    }
    Dataset anchors = problem.data().subset(first);
    anchors.y = take_rows(layers.rest.y, first);
    anchors.noise = take_rows(layers.rest.noise, first);
    anchors.basis.resize(anchors.size(), 0);
    ExactObjective whole(layers.rest, hyperparameters.covariance, Objective::ml, false, workers);
    ExactObjective part(anchors, hyperparameters.covariance, Objective::ml, false, workers);
    const Vec at = hyperparameters.pack();
    CHECK(std::abs(likelihood.value(at) / (whole.value(at) - part.value(at)) - 1) < 1e-8);
    CHECK_CLOSE(likelihood.slope().gradient.head(3),
                (whole.slope().gradient - part.slope().gradient).head(3), 1e-7);
  }
}

TEST_CASE("a pooled process with a site at every run is the exact one") {
  Workers workers({});
  const Mat x = uniform_points(45, 2);
  const Mat points = uniform_points(6, 2, 1);
  const auto problem =
      std::make_shared<const Problem>(Runs{x, wave(x), 0.02 * uniform_points(45, 1, 2), {}, {}},
                                      ProblemOptions{Trend::polynomial(1)});
  const Hyperparameters fixed{
      std::make_shared<Stationary>(Kernel::matern32, 2, Vec::LinSpaced(2, 1, 2)), 1.5,
      Vec::Zero(1)};
  for (const Objective objective : {Objective::ml, Objective::reml}) {
    const EstimationMethod method{objective, false, {}};
    const PooledProcess pooled(problem, sequence(45), fixed, method, workers);
    const ExactProcess exact(problem, fixed, method, ExactProcess::Jitter::least, workers);
    const auto moments = [&](const Predictor& predictor) {
      Mat both(6, 2);
      predictor.predict(points, 0, both.data(), both.data() + 6, workers);
      return both;
    };
    CHECK_CLOSE(moments(pooled).col(0), moments(exact).col(0), 1e-7);
    CHECK_CLOSE(moments(pooled).col(1), moments(exact).col(1), 1e-7);
    CHECK_CLOSE(pooled.covariance(points, Indices(6, 0), workers),
                exact.covariance(points, Indices(6, 0), workers), 1e-7);
    CHECK_CLOSE(pooled.trend_coefficients(0), exact.trend_coefficients(0), 1e-7);
    CHECK(std::abs(pooled.log_likelihood() - exact.log_likelihood()) < 1e-5);
  }
}

}  // namespace
}  // namespace simkrig::detail
