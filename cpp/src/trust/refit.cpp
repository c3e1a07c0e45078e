#include "trust/refit.hpp"

#include <cmath>

#include "process/folds.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

constexpr Index kFewGroupsAnInput = 5;

}  // namespace

Mat Refit::held_out_means(const Runs& runs, const Indices& fold, Workers& workers) const {
  const std::vector<Indices> folds = group_by(fold);
  Mat means = Mat::Constant(runs.y.rows(), runs.y.cols(), std::nan(""));
  const double flops =
      calls_back_ ? 0 : 1e10 * seconds_to_fit(runs) * static_cast<double>(length(folds));
  workers.run(length(folds), flops, [&](Index task) {
    const Indices& members = folds[task];
    const Index label = fold[members.front()];
    Indices others;
    for (Index row = 0; row < length(fold); ++row) {
      if (fold[row] != label) others.push_back(row);
    }
    if (label == kNeverLeftOut || others.empty()) return;
    Workers serial(workers.nested());
    try {
      serial.poll();
      const PredictorPtr fitted = fit_(runs.with_rows(others).without_learnt_warps(), serial);
      const Mat x = take_rows(runs.x, members);
      Vec mean(x.rows());
      for (Index g = 0; g < means.cols(); ++g) {
        fitted->predict(x, g, mean.data(), nullptr, serial);
        const TransformPtr own = fitted->runs().warp(g);
        const TransformPtr whole = runs.warp(g);
        for (Index i = 0; i < mean.size(); ++i) {
          means(members[i], g) = own == whole ? mean[i] : whole->forward(own->inverse(mean[i]));
        }
      }
    } catch (const Cancelled&) {
      throw;
    } catch (const Error&) {
      return;  // too few runs are left for this model
    }
  });
  return means;
}

bool are_few(Index groups, Index inputs, const Runs& runs) {
  const Index slopes = groups * runs.slopes.exact_count() / runs.x.rows();
  return groups + slopes < kFewGroupsAnInput * inputs;
}

double seconds_to_fit(const Runs& runs) {
  const auto n = static_cast<double>(runs.x.rows() + runs.slopes.count());
  const auto k = static_cast<double>(runs.y.cols());
  const double alone =
      1e-3 + 1e-7 * n * n * static_cast<double>(runs.x.cols() + 2) * (1 + n / 1000);
  // A few outputs are also tried in one matrix.
  return alone * (k > 1 && k <= 6 ? 2 * k * k * k : k);
}

HeldOut with_means(HeldOut held_out, const Vec& means) {
  const Vec noise = noise_in(held_out);
  for (Index i = 0; i < noise.size(); ++i) {
    if (const double mean = means[held_out.row[i]]; std::isfinite(mean)) held_out.mean[i] = mean;
  }
  standardise(held_out, noise);
  return held_out;
}

}  // namespace simkrig::detail
