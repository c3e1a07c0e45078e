#include "vecchia/vecchia.hpp"

#include <algorithm>
#include <cmath>

#include "process/folds.hpp"
#include "support/checks.hpp"
#include "support/random.hpp"
#include "support/statistics.hpp"
#include "vecchia/likelihood.hpp"

namespace simkrig::detail {
namespace {

constexpr Index kNeighbours = 16 * kTile;
constexpr Index kRowsATask = 16;
constexpr Index kMostFolds = 100;
constexpr Index kSampled = 500;
constexpr Index kMostTerms = 20000;
constexpr double kMostLeverage = 1 - 1e-6;
constexpr double kFlopsAPoint = 3e6;

}  // namespace

/// Simple Kriging of the first layer's residual at one site.
struct VecchiaProcess::Local {
  Local(const VecchiaProcess& model, Workers& workers) : model(model), serial(workers.nested()) {}

  void move_to(const Vec& place, const std::function<bool(Index)>& admits) {
    site = place;
    const Indices rows = model.tree_.nearest(site.data(), kNeighbours, admits);
    if (rows.empty() || !near.factor(model.layers_.rest, rows, model.local_, serial)) {
      fail("a point has no neighbours with a positive definite covariance");
    }
    const Panels cross = cross_covariance(*model.local_.covariance, near.data.panels,
                                          Panels(View(site.transpose())));
    white_cross = pad_rows(cross.dense());
    near.cholesky.solve_lower(white_cross.data());
  }

  double mean() const { return model.layers_.unit * white_cross.dot(near.white); }
  /// The residual's Kriging variance over its mean square.
  double variance() const { return model.local_.variance * (1 - white_cross.squaredNorm()); }
  /// That, as a share of the first layer's variance. Under noise the neighbours tell little,
  /// and that mean square is mostly noise, so nothing is taken off.
  double share_left() const {
    if (model.layers_.is_noisy || model.layers_.pooled) return 1;
    return std::clamp(variance(), 0.0, 1.0);
  }

  /// Σ (L⁻ᵀwhite)ᵢ ∂k(site, neighbour i) in the scaled inputs; adds the second derivatives too,
  /// unless `hessian` is null.
  Vec slopes(const Vec& white, double* hessian = nullptr) const {
    const Mat weights = near.cholesky.solve_upper(white);
    Vec sum = Vec::Zero(near.data.inputs());
    for (Index i = 0; i < near.data.size(); ++i) {
      model.local_.covariance->add_input_derivatives(site.data(), &near.data.sites(0, i),
                                                     weights(i, 0), sum.data(), hessian);
    }
    return sum;
  }

  const VecchiaProcess& model;
  Workers serial;
  Neighbourhood near;
  Vec site;
  Vec white_cross;
};

VecchiaProcess::VecchiaProcess(ProblemPtr problem, Layers layers, Hyperparameters local,
                               Workers& workers, std::optional<double> known_likelihood)
    : ConditionedProcess(std::move(problem), layers.first->hyperparameters(),
                         layers.first->method()),
      layers_(std::move(layers)),
      local_(std::move(local)),
      tree_(scaled_tree(layers_.rest, *local_.covariance)) {
  const ConditionedProcess& first = *layers_.first;
  const Dataset& data = problem_->data();
  variance_ = Mat::Constant(1, 1, hyperparameters_.variance);
  beta_ = data.basis.transpose() *
          (first.problem().trend().at(take_rows(runs().x, layers_.row), 0) * first.beta());
  negative_log_likelihood_ = known_likelihood.value_or(0);
  if (known_likelihood) return;
  // With the member at zero, log_likelihood() is just the change of units.
  negative_log_likelihood_ = later_terms(workers) - first.log_likelihood() + log_likelihood();
}

double VecchiaProcess::later_terms(Workers& workers) const {
  if (layers_.pooled) return 0;
  const Index later = layers_.rest.size() - layers_.anchors;
  const Index terms = std::min(later, kMostTerms);
  VecchiaLikelihood likelihood(layers_, local_.covariance, !layers_.rest.has_noise(), terms,
                               workers);
  const double each = likelihood.value(local_.pack()) / static_cast<double>(terms);
  if (!std::isfinite(each)) fail("the Kriging system has no finite solution");
  return static_cast<double>(later) * (each + std::log(layers_.unit));
}

std::string VecchiaProcess::description() const {
  return "the Vecchia approximation, unlike approximation=\"exact\",";
}

template <class Body>
void VecchiaProcess::for_each_site(const View& x, Workers& workers, const Body& body,
                                   const Indices& own) const {
  workers.run_blocks(
      x.rows(), kRowsATask, kFlopsAPoint * static_cast<double>(x.rows()),
      [&](Index first, Index count) {
        Local local(*this, workers);
        for (Index i = first; i < first + count; ++i) {
          const Vec site = problem_->inputs().site(x, i, 0);
          const auto is_elsewhere = [&](Index other) {
            return layers_.rest.sites.col(other) != layers_.rest.sites.col(own[i]);
          };
          local.move_to(site, own.empty() ? nullptr : std::function<bool(Index)>(is_elsewhere));
          body(i, local);
        }
      });
}

void VecchiaProcess::predict(const View& x, Index /*output*/, double* mean, double* variance,
                             Workers& workers) const {
  layers_.first->predict(x, 0, mean, variance, workers);
  for_each_site(x, workers, [&](Index i, const Local& local) {
    mean[i] += local.mean();
    if (variance != nullptr) variance[i] *= local.share_left();
  });
}

Mat VecchiaProcess::covariance(const View& x, const Indices& outputs, Workers& workers) const {
  Vec root(x.rows());
  for_each_site(x, workers,
                [&](Index i, const Local& local) { root[i] = std::sqrt(local.share_left()); });
  return (root * root.transpose()).cwiseProduct(layers_.first->covariance(x, outputs, workers));
}

Mat VecchiaProcess::gradient(const View& x, Index /*output*/, Workers& workers) const {
  Mat gradients = layers_.first->gradient(x, 0, workers);
  for_each_site(x, workers, [&](Index i, const Local& local) {
    gradients.row(i) +=
        layers_.unit * problem_->inputs().user_gradient(x, i, local.slopes(local.near.white));
  });
  return gradients;
}

Mat VecchiaProcess::variance_gradient(const View& x, Index /*output*/, Workers& workers) const {
  Mat moments(x.rows(), 2);
  layers_.first->predict(x, 0, moments.data(), moments.data() + x.rows(), workers);
  Mat gradients = layers_.first->variance_gradient(x, 0, workers);
  for_each_site(x, workers, [&](Index i, const Local& local) {
    if (local.share_left() == 1) return;
    gradients.row(i) *= local.share_left();
    const Vec slopes = problem_->inputs().user_gradient(x, i, local.slopes(local.white_cross));
    gradients.row(i) -= 2 * moments(i, 1) * local_.variance * slopes;
  });
  return gradients;
}

Mat VecchiaProcess::hessian(const View& x, Index /*output*/, Workers& workers) const {
  Mat hessians = layers_.first->hessian(x, 0, workers);
  for_each_site(x, workers, [&](Index i, const Local& local) {
    Mat second = Mat::Zero(layers_.rest.inputs(), layers_.rest.inputs());
    const Vec slopes = local.slopes(local.near.white, second.data());
    hessians.row(i) +=
        layers_.unit * problem_->inputs().user_hessian(x, i, slopes, second).reshaped();
  });
  return hessians;
}

FoldErrors VecchiaProcess::leave_out_later(Index most, Indices& chosen, Workers& workers) const {
  Indices rows;
  for (Index o = 0; o < layers_.rest.size(); ++o) {
    if (layers_.rank[o] < layers_.anchors || layers_.rank[o] >= layers_.anchors + most) continue;
    chosen.push_back(o);
    rows.push_back(layers_.row[o]);
  }
  const Mat x = take_rows(runs().x, rows);
  const Vec noise = hyperparameters_.noise_diagonal(problem_->data());
  Vec variance(x.rows());
  Vec growth = Vec::Ones(x.rows());  // of the first layer's residual, without its own run
  if (layers_.pooled) {
    const Mat parts = layers_.pooled->variance_parts(x, workers);
    for (Index i = 0; i < x.rows(); ++i) {
      const double leverage = parts(i, 1) / (parts(i, 0) + noise[chosen[i]] + kEpsilon);
      growth[i] = 1 / (1 - std::min(leverage, kMostLeverage));
      variance[i] = parts(i, 0) + growth[i] * parts(i, 1);
    }
  } else {
    Vec mean(x.rows());
    layers_.first->predict(x, 0, mean.data(), variance.data(), workers);
    variance /= unit(0, 0);
  }
  FoldErrors held(noise.size());
  const auto record = [&](Index i, const Local& local) {
    const Index o = chosen[i];
    held.errors[o] =
        (growth[i] * layers_.unit * layers_.rest.y(o, 0) - local.mean()) / problem_->scale(0);
    held.variances[o] = variance[i] * local.share_left() + noise[o];
  };
  for_each_site(x, workers, record, chosen);
  return held;
}

FoldErrors VecchiaProcess::hold_out_folds(const std::vector<Indices>& folds, Index most,
                                          Indices& chosen, Workers& workers) const {
  if (length(folds) > kMostFolds) refuse(concat("over ", kMostFolds, " folds of several points"));
  const Vec noise = hyperparameters_.noise_diagonal(problem_->data());
  FoldErrors held(noise.size());
  for (const Indices& members : folds) {
    check_trend_survives(take_rows(problem_->data().basis, members));
    Indices outside;
    for (Index o = 0; o < noise.size(); ++o) {
      if (!std::binary_search(members.begin(), members.end(), o)) outside.push_back(layers_.row[o]);
    }
    if (outside.empty()) fail("cross-validation needs more than one fold");
    const auto rest = std::make_shared<const Problem>(problem_->with_rows(outside));
    Layers layers(rest, hyperparameters_, method_, layers_.layering, workers);
    const VecchiaProcess model(rest, std::move(layers), local_, workers, 0.0);
    Indices asked = take(members, Random(0).permutation(length(members)));
    asked.resize(std::min(most, length(asked)));
    chosen.insert(chosen.end(), asked.begin(), asked.end());
    const Indices inside = take(layers_.row, asked);
    Vec mean(length(inside));
    Vec variance(length(inside));
    model.predict(take_rows(runs().x, inside), 0, mean.data(), variance.data(), workers);
    held.set(asked, (take_rows(runs().y, inside) - mean) / problem_->scale(0),
             variance / unit(0, 0) + take_rows(noise, asked));
  }
  return held;
}

bool VecchiaProcess::is_pointwise(const Indices& fold) const {
  const Indices points = label_rows(runs().x);
  for (const Indices& rows : group_by(fold)) {
    const auto differs = [&](Index row) { return points[row] != points[rows.front()]; };
    if (std::any_of(rows.begin(), rows.end(), differs)) return false;
  }
  return true;
}

std::vector<HeldOut> VecchiaProcess::sample_held_out(const std::vector<Indices>& foldings,
                                                     Index output, Workers& workers) const {
  std::vector<HeldOut> all;
  all.reserve(foldings.size());
  for (const Indices& fold : foldings) all.push_back(sample_of(fold, output, workers));
  return all;
}

HeldOut VecchiaProcess::sample_of(const Indices& fold, Index output, Workers& workers) const {
  Indices chosen;
  const FoldErrors held = is_pointwise(fold) ? leave_out_later(kSampled, chosen, workers)
                                             : hold_out_folds(problem_->observations_by_fold(fold),
                                                              kSampled, chosen, workers);
  std::sort(chosen.begin(), chosen.end());
  const Vec noise = hyperparameters_.noise_diagonal(problem_->data());
  return entries_where(held.to_held_out(*problem_, output, noise, unit(0, 0)), [&](Index row) {
    return std::binary_search(chosen.begin(), chosen.end(), problem_->observation(row, 0));
  });
}

// Left out alone, an anchor is predicted from the other anchors, which errs on the cautious side.
HeldOut VecchiaProcess::cross_validate(const Indices& fold, Index output, Workers& workers) const {
  const Vec noise = hyperparameters_.noise_diagonal(problem_->data());
  if (!is_pointwise(fold)) {
    Indices all;
    return hold_out_folds(problem_->observations_by_fold(fold), noise.size(), all, workers)
        .to_held_out(*problem_, output, noise, unit(0, 0));
  }
  Indices later;
  FoldErrors held = leave_out_later(layers_.rest.size(), later, workers);
  if (layers_.pooled) return held.to_held_out(*problem_, output, noise, unit(0, 0));
  const HeldOut first =
      layers_.first->cross_validate(label_rows(layers_.first->runs().x), 0, workers);
  for (Index o = 0, i = 0; o < noise.size(); ++o) {
    if (layers_.rank[o] >= layers_.anchors) continue;
    held.errors[o] = (first.observed[i] - first.mean[i]) / problem_->scale(0);
    held.variances[o] = first.std[i] * first.std[i] / unit(0, 0) + noise[o];
    ++i;
  }
  return held.to_held_out(*problem_, output, noise, unit(0, 0));
}

Vector VecchiaProcess::sampled_errors(Index most, Workers& workers) const {
  Indices chosen;
  const FoldErrors held = leave_out_later(most, chosen, workers);
  Vector errors;
  for (const Index o : chosen) {
    errors.push_back(std::abs(held.errors[o]) /
                     std::sqrt(hyperparameters_.variance * std::max(held.variances[o], 1e-300)));
  }
  return errors;
}

double VecchiaProcess::pooled_shortfall(Workers& workers) const {
  const Index n = layers_.rest.size();
  const Indices chosen = first_of(Random(1).permutation(n), kSampled);
  const Mat x = take_rows(runs().x, take(layers_.row, chosen));
  const Mat parts = unit(0, 0) * layers_.pooled->variance_parts(x, workers);
  Vec left(x.rows());
  const auto record = [&](Index i, const Local& local) {
    left[i] = layers_.unit * layers_.unit * local.variance();
  };
  for_each_site(x, workers, record, chosen);
  return (parts.col(1).sum() + left.sum()) / parts.sum();
}

ProcessPtr VecchiaProcess::extended(const Runs& more, Workers& workers) const {
  const auto larger = std::make_shared<const Problem>(problem_->extended(more));
  return std::make_shared<VecchiaProcess>(
      larger, Layers(larger, hyperparameters_, method_, layers_.layering, workers), local_,
      workers);
}

void VecchiaProcess::diagnose(Report& report) const {
  layers_.first->diagnose(report);
  report.solver = "vecchia";
}

Record VecchiaProcess::write() const {
  return ConditionedProcess::write().set(
      "vecchia", layers_.layering.write()
                     .set("estimate", local_.write())
                     .set("negative_log_likelihood", negative_log_likelihood_));
}

}  // namespace simkrig::detail
