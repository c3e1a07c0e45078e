#include "data/trend_basis.hpp"

#include <map>

#include "linalg/decompositions.hpp"
#include "simkrig/limits.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

constexpr int kHighestDegree = 12;
// Steps of central differences for a custom basis, as shares of an input's range.
constexpr double kGradientStep = 1e-5;
constexpr double kHessianStep = 3e-4;

std::vector<Indices> list_monomials(Index inputs, int degree) {
  if (degree < 0 || degree > kHighestDegree) {
    fail("a trend's degree must lie between 0 and ", kHighestDegree, ", not ", degree);
  }
  std::vector<Indices> monomials{{}};
  for (std::size_t i = 0; i < monomials.size() && length(monomials[i]) < degree; ++i) {
    const Indices stem = monomials[i];
    for (Index j = stem.empty() ? 0 : stem.back(); j < inputs; ++j) {
      monomials.push_back(stem);
      monomials.back().push_back(j);
    }
    if (length(monomials) > limits::kTrendTerms) {
      fail("a trend of degree ", degree, " in ", inputs, " inputs has more than ",
           limits::kTrendTerms, " terms; use a lower degree");
    }
  }
  return monomials;
}

/// The product of a monomial's factors, less those at two positions.
double product_without(const Indices& monomial, const double* site, Index first, Index second) {
  double product = 1;
  for (Index f = 0; f < length(monomial); ++f) {
    if (f != first && f != second) product *= 2 * site[monomial[f]] - 1;
  }
  return product;
}

/// Rows 2j and 2j + 1 are `x` moved up and down along scaled input j, unless it is a level.
Mat stencil(const InputMap& inputs, const View& x, double step) {
  Mat moved = to_mat(x).replicate(2 * inputs.size(), 1);
  for (Index j = 0; j < inputs.numbers().size; ++j) {
    const Index column = inputs[j].column;
    const double move = step * inputs[j].slopes(x(0, column)).stretch;
    moved(2 * j, column) += move;
    moved(2 * j + 1, column) -= move;
  }
  return moved;
}

}  // namespace

TrendBasis::TrendBasis(const Trend& trend, const InputMap& inputs, const Mat& x,
                       const Indices& outputs, Index n_outputs, const Indices& directions,
                       Mat& at_data)
    : trend_(trend), inputs_(inputs) {
  if (!trend.known_mean && !trend.basis) {
    list_monomials(inputs.n_inputs(), trend.degree);  // the limit holds for the reported terms too
    monomials_ = list_monomials(inputs.numbers().size, trend.degree);
  }
  n_terms_ = trend.basis ? -1 : length(monomials_);
  Mat terms = terms_at(x);
  n_terms_ = terms.cols();
  Mat slopes;
  for (Index i = 0; i < length(directions); ++i) {
    if (directions[i] < 0) continue;
    if (directions[i - 1] < 0) slopes = terms_gradient(x.row(i));
    terms.row(i) = slopes.row(directions[i]);
  }

  std::vector<Indices> rows(n_outputs);
  for (Index i = 0; i < length(outputs); ++i) rows[outputs[i]].push_back(i);
  std::vector<Indices> kept;
  Index total = 0;
  for (const Indices& own : rows) {
    if (length(own) <= n_terms_ && n_terms_ > 1) {
      fail("the trend has ", n_terms_, " terms, so it needs at least ", n_terms_ + 1,
           " distinct points, but there are ", own.size(), "; add runs or use a simpler trend");
    }
    kept.push_back(independent_columns(take_rows(terms, own)));
    total += length(kept.back());
  }
  at_data = Mat::Zero(x.rows(), total);
  turn_.assign(n_outputs, Mat::Zero(n_terms_, total));
  for (Index g = 0, first = 0; g < n_outputs; first += length(kept[g]), ++g) {
    const Index count = length(kept[g]);
    const ThinQr qr = thin_qr(take_block(terms, rows[g], kept[g]));
    const Mat inverse = invert_upper(qr.r);
    for (Index t = 0; t < count; ++t) {
      turn_[g].row(kept[g][t]).segment(first, count) = inverse.row(t);
    }
    for (Index i = 0; i < qr.q.rows(); ++i) {
      at_data.row(rows[g][i]).segment(first, count) = qr.q.row(i);
    }
  }
}

void TrendBasis::monomials_at(const double* site, double* terms) const {
  for (const Indices& monomial : monomials_) *terms++ = product_without(monomial, site, -1, -1);
}

Mat TrendBasis::terms_at(const View& x) const {
  if (trend_.basis) {
    const Matrix terms = trend_.basis(x);
    if (terms.rows() != x.rows() || terms.cols() < 1 || terms.cols() > limits::kTrendTerms ||
        (n_terms_ >= 0 && terms.cols() != n_terms_)) {
      fail("the trend gave ", terms.rows(), " by ", terms.cols(), " values for ", x.rows(),
           " points; it must give a row a point, always with the same columns");
    }
    check_finite("the trend's basis", terms);
    return to_mat(terms);
  }
  if (n_terms_ <= 1) return Mat::Ones(x.rows(), n_terms_);
  Mat transposed(n_terms_, x.rows());
  Vec site(inputs_.size() + 1);
  for (Index i = 0; i < x.rows(); ++i) {
    inputs_.site(x, i, 0, site.data());
    monomials_at(site.data(), &transposed(0, i));
  }
  return transposed.transpose();
}

Mat TrendBasis::at(const View& x, Index output) const { return terms_at(x) * turn_[output]; }

void TrendBasis::at_point(const View& x, const double* site, double* terms, double* out) const {
  if (trend_.basis) {
    Vec::Map(terms, n_terms_) = terms_at(x).transpose();
  } else {
    monomials_at(site, terms);
  }
  const Mat& turn = turn_[static_cast<Index>(site[inputs_.size()])];
  for (Index c = 0; c < size(); ++c) out[c] = turn.col(c).dot(Vec::Map(terms, n_terms_));
}

Mat TrendBasis::terms_gradient(const View& x) const {
  Mat slopes = Mat::Zero(inputs_.size(), n_terms_);
  if (trend_.basis && inputs_.size() > 0) {
    const Mat terms = terms_at(stencil(inputs_, x, kGradientStep));
    for (Index j = 0; j < inputs_.size(); ++j) {
      slopes.row(j) = (terms.row(2 * j) - terms.row(2 * j + 1)) / (2 * kGradientStep);
    }
  }
  const Vec site = inputs_.site(x, 0, 0);
  for (Index t = 0; t < length(monomials_); ++t) {
    for (Index f = 0; f < length(monomials_[t]); ++f) {
      slopes(monomials_[t][f], t) += 2 * product_without(monomials_[t], site.data(), f, -1);
    }
  }
  return slopes;
}

Mat TrendBasis::gradient(const View& x, Index output) const {
  return terms_gradient(x) * turn_[output];
}

Mat TrendBasis::hessian(const View& x, Index output, const Vec& coefficients) const {
  const Vec weights = turn_[output] * coefficients;
  Mat second = Mat::Zero(inputs_.size(), inputs_.size());
  if (trend_.basis) {
    const Mat moved = stencil(inputs_, x, kHessianStep);
    for (Index j = 0; j < inputs_.size(); ++j) {
      const Mat change = terms_gradient(moved.row(2 * j)) - terms_gradient(moved.row(2 * j + 1));
      second.col(j) = change * weights / (2 * kHessianStep);
    }
    return (second + second.transpose()) / 2;
  }
  const Vec site = inputs_.site(x, 0, 0);
  for (Index t = 0; t < length(monomials_); ++t) {
    const Indices& monomial = monomials_[t];
    for (Index f = 0; f < length(monomial); ++f) {
      for (Index e = 0; e < length(monomial); ++e) {
        if (e == f) continue;
        second(monomial[f], monomial[e]) +=
            4 * weights[t] * product_without(monomial, site.data(), f, e);
      }
    }
  }
  return second;
}

Vec TrendBasis::user_coefficients(const Vec& coefficients, Index output) const {
  Vec weights = turn_[output] * coefficients;
  if (monomials_.empty()) return weights;
  std::map<Indices, Index> position;
  for (const Indices& monomial : list_monomials(inputs_.n_inputs(), trend_.degree)) {
    position.emplace(monomial, length(position));
  }
  // Each factor is slope · x + intercept; a bit of `choice` picks one of the two.
  Vec user = Vec::Zero(length(position));
  for (Index t = 0; t < n_terms_; ++t) {
    const Indices& monomial = monomials_[t];
    for (unsigned choice = 0; choice < (1U << monomial.size()); ++choice) {
      double weight = weights[t];
      Indices plain;
      for (unsigned f = 0; f < monomial.size(); ++f) {
        const Index j = monomial[f];
        const double slope = 2 / inputs_[j].span;
        const bool has_x = ((choice >> f) & 1U) != 0;
        weight *= has_x ? slope : -slope * inputs_[j].origin - 1;
        if (has_x) plain.push_back(inputs_[j].column);
      }
      user[position.at(plain)] += weight;
    }
  }
  return user;
}

}  // namespace simkrig::detail
