// What a new kernel, transform or input map can rely on, and what each must provide.
#include <cmath>

#include "check.hpp"
#include "covariance/stationary.hpp"
#include "data/bend.hpp"
#include "data/output_transform.hpp"
#include "kinds/variogram/detrended.hpp"
#include "vecchia/vecchia.hpp"

namespace simkrig::detail {
namespace {

TEST_CASE("each public kernel's value is its row of the table") {
  const std::vector<std::pair<Kernel, std::string>> released{
      {Kernel::automatic, "auto"},
      {Kernel::gaussian, "gaussian"},
      {Kernel::exponential, "exponential"},
      {Kernel::matern32, "matern32"},
      {Kernel::matern52, "matern52"},
      {Kernel::matern72, "matern72"},
      {Kernel::exponential_product, "exponential_product"},
      {Kernel::matern32_product, "matern32_product"},
      {Kernel::matern52_product, "matern52_product"},
      {Kernel::matern72_product, "matern72_product"},
      {Kernel::power_exponential, "power_exponential"},
      {Kernel::gaussian_anova, "gaussian_anova"},
      {Kernel::matern32_anova, "matern32_anova"},
      {Kernel::matern52_anova, "matern52_anova"}};
  for (const auto& row : released) CHECK(kernel_from_name(row.second) == row.first);
  CHECK_THROWS_AS(traits_of(static_cast<Kernel>(1000)), Error);
}

TEST_CASE("a kernel of the rougher round follows a smoother one that is tried") {
  for (const Kernel kernel : named_kernels()) {
    const KernelTraits& own = traits_of(kernel);
    CAPTURE(own.name);
    CHECK(own.race.follows.empty() == (own.race.round != RaceRound::rougher));
    if (own.race.follows.empty()) continue;
    const KernelTraits& followed = traits_of(kernel_from_name(own.race.follows));
    CHECK(followed.smoothness() > own.smoothness());
    CHECK(followed.race.round != RaceRound::never);
  }
}

// The loops give the values, and `add_input_derivatives` has its own use of the profile.
TEST_CASE("every kernel's derivatives in the inputs match its values") {
  const Vec at = Eigen::Vector3d(0.2, 0.9, 0);
  const Vec other = Eigen::Vector3d(0.7, 0.5, 0);
  for (const Kernel kernel : named_kernels()) {
    CAPTURE(traits_of(kernel).name);
    const KernelSlices slices(kernel, 2);
    Vec parameters = Vec::LinSpaced(slices.all.size, 1.9, 0.8);
    slices.log_interaction.of(parameters).setConstant(-0.4);
    const Stationary covariance(kernel, 2, parameters);
    const auto value = [&](const Vec& site) {
      return cross_covariance(covariance, Panels(View(site.transpose())),
                              Panels(View(other.transpose())))(0, 0);
    };
    const auto first_slope = [&](const Vec& site) {
      Vec slopes = Vec::Zero(2);
      covariance.add_input_derivatives(site.data(), other.data(), 1, slopes.data(), nullptr);
      return slopes[0];
    };
    Vec gradient = Vec::Zero(2);
    Mat hessian = Mat::Zero(2, 2);
    covariance.add_input_derivatives(at.data(), other.data(), 1, gradient.data(), hessian.data());
    CHECK(value(other) == doctest::Approx(1));
    CHECK_CLOSE(gradient, central_differences(value, at).head(2), 1e-8);
    CHECK_CLOSE(hessian.col(0), central_differences(first_slope, at).head(2), 1e-8);
  }
}

/// E f(Z) for a standard normal Z, by the trapezoid rule, which converges geometrically here.
template <class Function>
double normal_mean(const Function& function) {
  double total = 0;
  for (int step = -48; step <= 48; ++step) {
    const double z = step / 4.0;
    total += function(z) * std::exp(-z * z / 2);
  }
  return total / 4 / std::sqrt(2 * kPi);
}

double covariance_by_quadrature(const OutputTransform& transform, Normal a, Normal b,
                                double between) {
  const double rho = between / std::sqrt(a.variance * b.variance);
  const auto y = [&](Normal law, double z) {
    return transform.inverse(law.mean + std::sqrt(law.variance) * z);
  };
  const double product = normal_mean([&](double z) {
    const auto second = [&](double own) { return y(b, rho * z + std::sqrt(1 - rho * rho) * own); };
    return y(a, z) * normal_mean(second);
  });
  return product - normal_mean([&](double z) { return y(a, z); }) *
                       normal_mean([&](double z) { return y(b, z); });
}

TEST_CASE("every transform's derivatives and moments follow from its inverse") {
  std::vector<TransformPtr> transforms{identity_transform(), learnt_warp(-8, 16, 3),
                                       learnt_warp(-8, 16, -2), learnt_warp(-8, 4, 1, 0, 5)};
  for (const std::string& name : transform_names()) {
    // Any ceiling then lies within a deviation of the law below.
    transforms.push_back(fitted_transform(read_transform(name), Vec(Vec::Constant(1, -10))));
  }
  for (const TransformPtr& transform : transforms) {
    CAPTURE(transform_to_json(*transform));
    const auto near = [](double value) { return doctest::Approx(value).epsilon(1e-8); };
    const auto slope_of = [](const auto& function, double at) {
      return central_differences([&](const Vec& x) { return function(x[0]); },
                                 Vec::Constant(1, at))[0];
    };
    const Normal a{0.3, 0.25};
    const Normal b{-0.6, 0.49};
    const double y = transform->inverse(a.mean);
    CHECK(read_transform(transform->write())->forward(y) == transform->forward(y));
    CHECK(transform->forward(y) == near(a.mean));
    CHECK(std::isnan(transform->forward(std::nan(""))));
    CHECK(transform->slopes(a.mean).first ==
          near(slope_of([&](double z) { return transform->inverse(z); }, a.mean)));
    CHECK(transform->slopes(a.mean).second ==
          near(slope_of([&](double z) { return transform->slopes(z).first; }, a.mean)));
    CHECK(std::exp(transform->log_jacobian(y)) ==
          near(slope_of([&](double at) { return transform->forward(at); }, y)));

    const auto variance = [&](Normal law) { return std::pow(transform->deviation(law), 2); };
    const OutputTransform::VarianceSlopes slopes = transform->variance_slopes(a);
    CHECK(slopes.by_mean ==
          near(slope_of([&](double at) { return variance({at, a.variance}); }, a.mean)));
    CHECK(slopes.by_variance ==
          near(slope_of([&](double at) { return variance({a.mean, at}); }, a.variance)));
    if (std::isfinite(transform->ceiling())) continue;  // it has no moments
    CHECK(variance(a) == near(covariance_by_quadrature(*transform, a, a, a.variance)));
    const Vec terms = to_vec(transform->expansion(a)).cwiseProduct(to_vec(transform->expansion(b)));
    double series = 0;
    for (Index k = 0; k < terms.size(); ++k) series += terms[k] * std::pow(-0.2 / 0.35, k + 1);
    CHECK(series == near(covariance_by_quadrature(*transform, a, b, -0.2)));
    CHECK(transform->covariance(a, b, -0.2).value_or(series) == near(series));
  }
}

TEST_CASE("a bend is smooth, rising and invertible, beyond its ends too") {
  for (const Bend& bend : {Bend(-20), Bend(-3), Bend(-1e-7), Bend(0), Bend(0.4), Bend(6), Bend(20),
                           Bend(-3, 2), Bend(6, 5)}) {
    CAPTURE(bend.amount());
    CHECK(std::abs(bend.at(0)) + std::abs(bend.at(1) - 1) < 1e-12);
    for (int step = -150; step <= 250; ++step) {
      const double w = step / 100.0 + 0.003;
      const auto slope_of = [w](const auto& function) {
        return (function(w + 1e-5) - function(w - 1e-5)) / 2e-5;
      };
      const auto [first, second] = bend.inverse_slopes(w);
      CHECK(first > 0);
      CHECK(std::abs(bend.at(bend.inverse(w)) - w) < 1e-6);
      CHECK(first == doctest::Approx(slope_of([&](double at) { return bend.inverse(at); })));
      CHECK(second == doctest::Approx(slope_of([&](double at) {
                        return bend.inverse_slopes(at).first;
                      })).epsilon(1e-3));
    }
  }
}

TEST_CASE("a bend of many values at once is that of each") {
  const Vec u = Vec::LinSpaced(2 * kTile, 0, 1);
  for (const double amount : {-25.0, -2.0, -1e-7, 0.0, 1e-3, 0.4, 25.0}) {
    const Bend bend(amount);
    Vec w(u.size());
    Vec rates(u.size());
    bend.at_each(u.data(), u.size(), w.data());
    bend.rate_of_each(u.data(), w.data(), u.size(), rates.data());
    for (Index i = 0; i < u.size(); ++i) {
      CHECK(std::abs(w[i] - bend.at(u[i])) < 1e-14);
      CHECK(std::abs(rates[i] - bend.rate(u[i])) < 1e-9);
    }
  }
}

/// The square root of a linear map's result.
class RootColumn final : public ColumnMap {
 public:
  using ColumnMap::ColumnMap;
  double at(double x) const override { return std::sqrt((x - origin) / span); }
  Slopes slopes(double x) const override {
    return {2 * span * at(x), -1 / (4 * span * span * std::pow(at(x), 3))};
  }
};

void check_derivatives(const Predictor& predictor, const Vec& at) {
  Workers workers({});
  const auto moments = [&](const Vec& x) {
    Normal law{0, 0};
    predictor.predict(x.transpose(), 0, &law.mean, &law.variance, workers);
    return law;
  };
  const auto mean = [&](const Vec& x) { return moments(x).mean; };
  const auto variance = [&](const Vec& x) { return moments(x).variance; };
  const auto first_slope = [&](const Vec& x) {
    return predictor.gradient(x.transpose(), 0, workers)(0, 0);
  };
  const Mat point = at.transpose();
  CHECK_CLOSE(predictor.gradient(point, 0, workers).transpose(), central_differences(mean, at),
              1e-6);
  CHECK_CLOSE(predictor.variance_gradient(point, 0, workers).transpose(),
              central_differences(variance, at), 1e-5);
  CHECK_CLOSE(predictor.hessian(point, 0, workers).leftCols(2).transpose(),
              central_differences(first_slope, at), 1e-4);
}

TEST_CASE("a bent input reaches every predictor's derivatives") {
  Workers workers({});
  const Mat x = 1 + 3 * uniform_points(30, 2).array();
  const InputMap bent(
      2, {std::make_shared<RootColumn>(0, 0.5, 3.5), std::make_shared<RootColumn>(1, 0.0, 4.0)});
  const Hyperparameters fixed{
      std::make_shared<Stationary>(Kernel::matern52, 2, Vec::Constant(2, 3.0)), 1, Vec::Zero(1)};
  const Basis custom = [](const View& points) {
    Mat columns(points.rows(), 2);
    columns << Vec::Ones(points.rows()), to_mat(points).rowwise().prod();
    return to_matrix(columns);
  };
  for (const Trend& trend : {Trend::polynomial(2), Trend::custom(custom)}) {
    const auto problem =
        std::make_shared<const Problem>(Runs::exact(x, wave(x / 4)), ProblemOptions{trend}, bent);
    const Vec at = Eigen::Vector2d(1.7, 2.9);
    check_derivatives(ExactProcess(problem, fixed, {}, ExactProcess::Jitter::least, workers), at);
    check_derivatives(Detrended(problem, fixed, ExactProcess::Jitter::least, workers), at);
    Hyperparameters noisy = fixed;
    noisy.nugget.setConstant(0.1);
    check_derivatives(PooledProcess(problem, sequence(12), noisy, {}, workers), at);
    check_derivatives(
        VecchiaProcess(problem, Layers(problem, fixed, {}, {}, workers), fixed, workers), at);
  }
}

}  // namespace
}  // namespace simkrig::detail
