#include "process/predictor.hpp"

#include "process/folds.hpp"
#include "support/checks.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {

IntervalWidth IntervalWidth::read(const Record& record) {
  const IntervalWidth width{record["interval_scale"].number(),
                            record["degrees_of_freedom"].number()};
  check_positive("interval_scale", width.scale);
  if (width.degrees_of_freedom != 0 && width.degrees_of_freedom < 1) {
    fail("degrees_of_freedom must be 0, or at least 1");
  }
  return width;
}

Record IntervalWidth::write() const {
  return Record::object({{"interval_scale", scale}, {"degrees_of_freedom", degrees_of_freedom}});
}

double IntervalWidth::factor(double level) const {
  return scale * two_sided_quantile(level, degrees_of_freedom);
}

void Predictor::refuse(const std::string& query) const {
  fail(description(), " cannot give ", query);
}

void Predictor::predict_point(const View& x, Index output, double* mean, double* variance,
                              double* /*scratch*/) const {
  Workers workers(Control{1, nullptr});
  predict(x, output, mean, variance, workers);
}

Mat Predictor::covariance(const View& /*x*/, const Indices& /*outputs*/,
                          Workers& /*workers*/) const {
  refuse("a joint covariance or samples");
}

Mat Predictor::weights(const View& /*x*/, Index /*output*/, Workers& /*workers*/) const {
  refuse("weights");
}

Mat Predictor::gradient(const View& /*x*/, Index /*output*/, Workers& /*workers*/) const {
  refuse("a gradient");
}

Mat Predictor::variance_gradient(const View& /*x*/, Index /*output*/, Workers& /*workers*/) const {
  refuse("the gradient of its variance");
}

Mat Predictor::hessian(const View& /*x*/, Index /*output*/, Workers& /*workers*/) const {
  refuse("a Hessian");
}

HeldOut Predictor::cross_validate(const Indices& /*fold*/, Index /*output*/,
                                  Workers& /*workers*/) const {
  refuse("cross-validation in closed form");
}

std::vector<HeldOut> Predictor::sample_held_out(const std::vector<Indices>& foldings, Index output,
                                                Workers& workers) const {
  std::vector<HeldOut> all;
  all.reserve(foldings.size());
  for (const Indices& fold : foldings) {
    all.push_back(entries_left_out(cross_validate(fold, output, workers), fold));
  }
  return all;
}

Formula Predictor::formula(Index /*output*/) const {
  refuse("a formula to export, since it solves a new problem at each point");
}

Mat Predictor::members(const View& /*x*/, Workers& /*workers*/) const { refuse("members"); }

void Predictor::for_each_members(const View& x, Workers& workers,
                                 const std::function<void(Index, const Vec&)>& visit) const {
  const Index chunk = 1 + 2'000'000 / n_members();
  for (Index first = 0; first < x.rows(); first += chunk) {
    const Mat values = members(x.middle_rows(first, std::min(chunk, x.rows() - first)), workers);
    for (Index i = 0; i < values.rows(); ++i) {
      if (!values.row(i).allFinite()) {
        fail("the result overflows in row ", first + i, "; that point lies too far from the runs");
      }
      visit(first + i, values.row(i));
    }
  }
}

}  // namespace simkrig::detail
