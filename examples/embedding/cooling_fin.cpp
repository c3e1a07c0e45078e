// A small simulation that fits a metamodel of itself, saves it, loads it and predicts.
//
// Usage: cooling_fin MODEL.json
#include <Eigen/Dense>
#include <cmath>
#include <iostream>
#include <simkrig/simkrig.hpp>

namespace {

// The heat (W) that a steel fin sheds, by finite differences, at 80 K above the air.
double shed_heat(double length, double transfer) {
  constexpr int kCells = 40;
  constexpr double kConductance = 50 * 1e-4;  // conductivity × section
  constexpr double kPerimeter = 0.1;
  const double step = length / kCells;
  const double loss = transfer * kPerimeter * step * step / kConductance;
  Eigen::MatrixXd balance = (2 + loss) * Eigen::MatrixXd::Identity(kCells, kCells);
  balance.diagonal(1).setConstant(-1);
  balance.diagonal(-1).setConstant(-1);
  balance(kCells - 1, kCells - 1) -= 1;  // an insulated tip
  const Eigen::VectorXd warmth = balance.llt().solve(80 * Eigen::VectorXd::Unit(kCells, 0));
  return transfer * kPerimeter * step * warmth.sum();
}

void fit_and_save(const char* path) {
  constexpr int kRuns = 30;
  Eigen::MatrixXd x(kRuns, 2);
  Eigen::VectorXd heat(kRuns);
  for (int i = 0; i < kRuns; ++i) {
    x.row(i) << 0.02 + 0.18 * i / (kRuns - 1), 5 + 95 * std::fmod(0.618 * i, 1.0);
    heat[i] = shed_heat(x(i, 0), x(i, 1));
  }
  simkrig::KrigingOptions options;
  options.names = {{"length", "transfer"}, {"heat"}};
  simkrig::Kriging::fit(x, heat, options).save(path);
}

bool load_and_predict(const char* path) {
  const simkrig::Model model = simkrig::Model::load(path);
  simkrig::PointPredictor predictor(model);  // allocates here, and never in the loop
  bool is_accurate = true;
  for (int step = 1; step <= 4; ++step) {
    const double point[] = {0.04 * step, 50};
    const auto [mean, deviation] = predictor.predict_with_std(point);
    const double simulated = shed_heat(point[0], point[1]);
    std::cout << point[0] << " m: " << mean << " ± " << deviation << " W, simulated " << simulated
              << "\n";
    is_accurate = is_accurate && std::abs(mean / simulated - 1) < 0.01;
  }
  const auto at_runs = simkrig::copy_as<Eigen::VectorXd>(model.predict(model.x()));
  return is_accurate && at_runs.isApprox(simkrig::copy_as<Eigen::VectorXd>(model.y()), 1e-4);
}

}  // namespace

int main(int argc, char** argv) {
  const char* path = argc > 1 ? argv[1] : "fin.json";
  try {
    fit_and_save(path);
    return load_and_predict(path) ? 0 : 1;
  } catch (const std::exception& error) {
    std::cerr << error.what() << "\n";
    return 1;
  }
}
