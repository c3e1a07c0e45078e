#include "process/by_output.hpp"

#include <algorithm>

#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

class OneOutput final : public ByOutput {
 public:
  OneOutput(PredictorPtr whole, Index output)
      : whole_(std::move(whole)), output_(output), runs_(whole_->runs().with_outputs({output})) {}

  const Runs& runs() const override { return runs_; }
  Source source(Index /*output*/) const override { return {whole_.get(), output_}; }

 private:
  std::string description() const override { return "one output of a joint model"; }

  PredictorPtr whole_;
  Index output_;
  Runs runs_;
};

}  // namespace

IntervalWidth ByOutput::interval_width(Index output) const {
  const auto [own, g] = source(output);
  return own->interval_width(g);
}

double ByOutput::output_scale(Index output) const {
  const auto [own, g] = source(output);
  return own->output_scale(g);
}

bool ByOutput::is_very_smooth(Index output) const {
  const auto [own, g] = source(output);
  return own->is_very_smooth(g);
}

Index ByOutput::n_learnt(Index output) const {
  const auto [own, g] = source(output);
  return own->n_learnt(g);
}

void ByOutput::predict(const View& x, Index output, double* mean, double* variance,
                       Workers& workers) const {
  const auto [own, g] = source(output);
  own->predict(x, g, mean, variance, workers);
}

void ByOutput::predict_point(const View& x, Index output, double* mean, double* variance,
                             double* scratch) const {
  const auto [own, g] = source(output);
  own->predict_point(x, g, mean, variance, scratch);
}

Index ByOutput::scratch_size() const {
  Index most = 0;
  for (Index g = 0; g < runs().y.cols(); ++g) {
    most = std::max(most, source(g).predictor->scratch_size());
  }
  return most;
}

Mat ByOutput::covariance(const View& x, const Indices& outputs, Workers& workers) const {
  std::vector<const Predictor*> sources;
  Indices labels;
  Indices inner;
  for (const Index output : outputs) {
    const auto [own, g] = source(output);
    labels.push_back(std::find(sources.begin(), sources.end(), own) - sources.begin());
    if (labels.back() == length(sources)) sources.push_back(own);
    inner.push_back(g);
  }
  Mat joint = Mat::Zero(x.rows(), x.rows());
  const Mat points = to_mat(x);
  for (const Indices& rows : group_by(labels)) {
    const Mat part = sources[labels[rows.front()]]->covariance(take_rows(points, rows),
                                                               take(inner, rows), workers);
    for (Index j = 0; j < part.cols(); ++j) {
      for (Index i = 0; i < part.rows(); ++i) joint(rows[i], rows[j]) = part(i, j);
    }
  }
  return joint;
}

Mat ByOutput::gradient(const View& x, Index output, Workers& workers) const {
  const auto [own, g] = source(output);
  return own->gradient(x, g, workers);
}

Mat ByOutput::variance_gradient(const View& x, Index output, Workers& workers) const {
  const auto [own, g] = source(output);
  return own->variance_gradient(x, g, workers);
}

Mat ByOutput::hessian(const View& x, Index output, Workers& workers) const {
  const auto [own, g] = source(output);
  return own->hessian(x, g, workers);
}

HeldOut ByOutput::cross_validate(const Indices& fold, Index output, Workers& workers) const {
  const auto [own, g] = source(output);
  return own->cross_validate(fold, g, workers);
}

Formula ByOutput::formula(Index output) const {
  const auto [own, g] = source(output);
  return own->formula(g);
}

PredictorPtr one_output(const PredictorPtr& whole, Index output) {
  if (whole->runs().y.cols() == 1) return whole;
  return std::make_shared<OneOutput>(whole, output);
}

}  // namespace simkrig::detail
