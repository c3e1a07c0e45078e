#include "covariance/mixing.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/decompositions.hpp"
#include "support/checks.hpp"
#include "support/lasting.hpp"

namespace simkrig::detail {
namespace {

constexpr double kWidestLogScale = 12;
constexpr double kMostCoupling = 0.9999;
constexpr double kMostMultiple = 100;

const std::vector<std::string>& form_names() {
  static const auto& names =
      lasting(std::vector<std::string>{"general", "symmetric", "triangular"});
  return names;
}

}  // namespace

template <class Visit>
void Mixing::for_each_pair(const Visit& visit) const {
  Index parameter = outputs();
  for (Index g = 0; g < outputs(); ++g) {
    for (Index h = 0; h < g; ++h) visit(parameter++, g, h);
  }
}

Mixing Mixing::read(const Record& record, Index outputs) {
  const Indices order = record["order"].integers(0, outputs - 1);
  const Indices all = sequence(outputs);
  if (!std::is_permutation(order.begin(), order.end(), all.begin(), all.end())) {
    fail("the mixing's order must list each output once");
  }
  return {static_cast<Form>(record["form"].choice(form_names())), order};
}

Record Mixing::write() const {
  return Record::object({{"form", form_names()[static_cast<Index>(form_)]}, {"order", order_}});
}

Index Mixing::size() const {
  return form_ == Form::general ? outputs() * outputs() : outputs() * (outputs() + 1) / 2;
}

Mat Mixing::matrix(const Vec& parameters) const {
  if (form_ == Form::general) return parameters.reshaped(outputs(), outputs());
  Mat a = Mat::Zero(outputs(), outputs());
  for (Index g = 0; g < outputs(); ++g) a(order_[g], order_[g]) = std::exp(parameters[g]);
  for_each_pair([&](Index at, Index g, Index h) {
    if (form_ == Form::triangular) {
      a(order_[g], order_[h]) = parameters[at] * std::exp(parameters[h]);
    } else {
      a(order_[g], order_[h]) = a(order_[h], order_[g]) =
          parameters[at] * std::exp((parameters[g] + parameters[h]) / 2);
    }
  });
  return a;
}

Mat Mixing::derivative(const Vec& parameters, Index parameter) const {
  if (form_ == Form::general || parameter >= outputs()) {  // A is linear in these
    Vec one = parameters;
    Vec zero = parameters;
    one[parameter] = 1;
    zero[parameter] = 0;
    return matrix(one) - matrix(zero);
  }
  Mat change = Mat::Zero(outputs(), outputs());
  change.col(order_[parameter]) = matrix(parameters).col(order_[parameter]);
  return form_ == Form::triangular ? change : Mat((change + change.transpose()) / 2);
}

Box Mixing::box() const {
  Vec most = Vec::Constant(size(), form_ == Form::triangular ? kMostMultiple : kMostCoupling);
  most.head(outputs()).setConstant(kWidestLogScale);
  most[0] = 0;
  return {-most, most};
}

Vec Mixing::fit(const Mat& covariance, double& scale) const {
  Mat root =
      symmetric_power(take_block(covariance, order_, order_), 0.5, 1e-12 * covariance.trace());
  if (form_ == Form::triangular) root = thin_qr(root).r.transpose();
  scale = root(0, 0) * root(0, 0);
  root /= std::sqrt(scale);
  Vec parameters(size());
  parameters.head(outputs()) = root.diagonal().array().log();
  for_each_pair([&](Index at, Index g, Index h) {
    parameters[at] =
        root(g, h) / (form_ == Form::triangular ? root(h, h) : std::sqrt(root(g, g) * root(h, h)));
  });
  return box().clamp(parameters);
}

}  // namespace simkrig::detail
