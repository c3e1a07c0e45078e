#include "trust/widening.hpp"

#include <algorithm>
#include <cmath>

#include "support/checks.hpp"
#include "support/lasting.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

const std::vector<std::string>& scope_names() {
  static const auto& names = lasting(std::vector<std::string>{"nothing", "intervals", "posterior"});
  return names;
}

class Widened final : public Predictor {
 public:
  Widened(PredictorPtr fitted, const Widening& widening, Workers& workers)
      : fitted_(std::move(fitted)) {
    for (const OutputWidening& own : widening.outputs) {
      Output output{own.factor, own.width, {}, {}};
      if (!own.gaps.empty()) output.rows = runs().observed_rows({length(outputs_)});
      const Mat x = take_rows(runs().x, output.rows);
      for (const Gap& gap : own.gaps) {
        if (!gap.suits(x)) continue;  // runs were added since
        output.gaps.emplace_back(gap, x, runs().kinds, workers);
        gap_scratch_ = std::max(gap_scratch_, output.gaps.back().scratch_size());
      }
      outputs_.push_back(std::move(output));
    }
  }

  const Runs& runs() const override { return fitted_->runs(); }
  IntervalWidth interval_width(Index output) const override { return outputs_[output].width; }
  double output_scale(Index output) const override { return fitted_->output_scale(output); }
  bool is_approximate() const override { return fitted_->is_approximate(); }

  void predict(const View& x, Index output, double* mean, double* variance,
               Workers& workers) const override {
    fitted_->predict(x, output, mean, variance, workers);
    if (variance == nullptr) return;
    auto whole = Vec::Map(variance, x.rows());
    whole *= outputs_[output].square();
    for (const GapProcess& gap : outputs_[output].gaps) whole += gap.variance(x, workers);
  }

  void predict_point(const View& x, Index output, double* mean, double* variance,
                     double* scratch) const override {
    fitted_->predict_point(x, output, mean, variance, scratch);
    if (variance == nullptr) return;
    *variance *= outputs_[output].square();
    for (const GapProcess& gap : outputs_[output].gaps) {
      *variance += gap.variance_at_point(x, scratch);
    }
  }
  Index scratch_size() const override { return std::max(fitted_->scratch_size(), gap_scratch_); }

  Mat covariance(const View& x, const Indices& outputs, Workers& workers) const override {
    Mat joint = fitted_->covariance(x, outputs, workers);
    for (Index j = 0; j < joint.cols(); ++j) {
      for (Index i = 0; i < joint.rows(); ++i) {
        joint(i, j) *= outputs_[outputs[i]].factor * outputs_[outputs[j]].factor;
      }
    }
    for (const Indices& rows : group_by(outputs)) {
      for (const GapProcess& gap : outputs_[outputs[rows.front()]].gaps) {
        const Mat part = gap.covariance(take_rows(to_mat(x), rows), workers);
        for (Index j = 0; j < part.cols(); ++j) {
          for (Index i = 0; i < part.rows(); ++i) joint(rows[i], rows[j]) += part(i, j);
        }
      }
    }
    return joint;
  }

  Mat variance_gradient(const View& x, Index output, Workers& workers) const override {
    Mat gradients = outputs_[output].square() * fitted_->variance_gradient(x, output, workers);
    for (const GapProcess& gap : outputs_[output].gaps) {
      gradients += gap.variance_gradient(x, workers);
    }
    return gradients;
  }

  HeldOut cross_validate(const Indices& fold, Index output, Workers& workers) const override {
    return widen(fitted_->cross_validate(fold, output, workers), fold, output, workers);
  }
  HeldOut widen(HeldOut held_out, const Indices& fold, Index output,
                Workers& workers) const override {
    const Output& own = outputs_[output];
    Vec of_gaps = Vec::Zero(length(fold));
    for (const GapProcess& gap : own.gaps) {
      const Vec part = gap.held_out_variance(take(fold, own.rows), workers);
      for (Index i = 0; i < part.size(); ++i) of_gaps[own.rows[i]] += part[i];
    }
    const Vec noise = noise_in(held_out);
    for (Index i = 0; i < noise.size(); ++i) {
      held_out.std[i] =
          std::hypot(own.factor * held_out.std[i], std::sqrt(of_gaps[held_out.row[i]]));
    }
    standardise(held_out, noise);
    return held_out;
  }

  Mat weights(const View& x, Index output, Workers& workers) const override {
    return fitted_->weights(x, output, workers);
  }
  Mat gradient(const View& x, Index output, Workers& workers) const override {
    return fitted_->gradient(x, output, workers);
  }
  Mat hessian(const View& x, Index output, Workers& workers) const override {
    return fitted_->hessian(x, output, workers);
  }
  Formula formula(Index output) const override {
    Formula own = fitted_->formula(output);
    if (own.variances.empty()) return own;
    for (Formula::Variance& part : own.variances) part.weight *= outputs_[output].square();
    if (own.excess) {
      own.excess = [plain = own.excess, factor = outputs_[output].square()] {
        Formula::Squares squares = plain();
        squares.weight *= factor;
        return squares;
      };
    }
    for (const GapProcess& gap : outputs_[output].gaps) own.variances.push_back(gap.formula());
    return own;
  }

 private:
  struct Output {
    double factor;
    IntervalWidth width;
    /// Those of the table where it was observed, if it has gaps.
    Indices rows;
    std::vector<GapProcess> gaps;

    double square() const { return factor * factor; }
  };

  PredictorPtr fitted_;
  std::vector<Output> outputs_;
  Index gap_scratch_ = 0;
};

}  // namespace

Widening Widening::read(const Record& record) {
  Widening widening{static_cast<Widens>(record["scope"].choice(scope_names()))};
  for (const Record& item : record["outputs"].items()) {
    OutputWidening own{item["factor"].number(), {}, IntervalWidth::read(item)};
    check_positive("a widening's factor", own.factor);
    for (const Record& gap : item["gaps"].items()) own.gaps.push_back(Gap::read(gap));
    widening.outputs.push_back(std::move(own));
  }
  return widening;
}

Record Widening::write() const {
  Record items = Record::list();
  for (const OutputWidening& own : outputs) {
    Record gaps = Record::list();
    for (const Gap& gap : own.gaps) gaps.append(gap.write());
    items.append(own.width.write().set("factor", own.factor).set("gaps", gaps));
  }
  return Record::object({{"scope", scope_names()[static_cast<Index>(scope)]}, {"outputs", items}});
}

PredictorPtr widened(PredictorPtr fitted, const Widening& widening) {
  if (widening.scope == Widens::nothing) return fitted;
  const Runs& runs = fitted->runs();
  if (length(widening.outputs) != runs.y.cols()) fail("the widening does not match the outputs");
  for (const OutputWidening& own : widening.outputs) {
    const auto is_elsewhere = [&](const Gap& gap) {
      return *std::max_element(gap.columns.begin(), gap.columns.end()) >= runs.x.cols();
    };
    if (length(own.gaps) > runs.x.cols() + 3 ||
        std::any_of(own.gaps.begin(), own.gaps.end(), is_elsewhere)) {
      fail("the widening does not match the inputs");
    }
  }
  Workers workers(Control{1, nullptr});  // a gap has few sites
  return std::make_shared<Widened>(std::move(fitted), widening, workers);
}

}  // namespace simkrig::detail
