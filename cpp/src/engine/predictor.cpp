#include "engine/predictor.hpp"

#include "support/checks.hpp"

namespace simkrig::detail {

void Predictor::refuse(const char* query) const { fail(description(), " cannot give ", query); }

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

}  // namespace simkrig::detail
