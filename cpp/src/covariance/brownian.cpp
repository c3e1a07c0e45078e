#include "covariance/brownian.hpp"

#include <algorithm>
#include <cmath>

#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

// How many times the rest of the covariance its constant may be, which costs two digits.
constexpr double kMostConstant = 100;

/// For 0 ≤ a ≤ b.
template <class T>
T integrated(Index order, const T& a, const T& b) {
  if (order == 0) return a;
  if (order == 1) return a * a * (3 * b - a) / 6;
  return a * a * a * (a * a - 5 * a * b + 10 * b * b) / 120;
}

struct Slopes {
  double first;
  double second;
};

/// In x, for x and y that are not negative.
Slopes slopes_of(Index order, double x, double y) {
  if (order == 0) return {x == y ? 0.5 : static_cast<double>(x < y), 0};
  if (order == 1) return x < y ? Slopes{x * (y - x / 2), y - x} : Slopes{y * y / 2, 0};
  if (x < y) {
    return {x * x * (x * x - 4 * x * y + 6 * y * y) / 24, x * (x * x - 3 * x * y + 3 * y * y) / 6};
  }
  return {y * y * y * (4 * x - y) / 24, y * y * y / 6};
}

}  // namespace

Brownian::Brownian(Indices order, const Vec& parameters, bool trend_has_constant)
    : Covariance(parameters.size(), parameters),
      order_(std::move(order)),
      theta_(parameters.unaryExpr(&exp_or_zero)),
      trend_has_constant_(trend_has_constant) {
  const double largest = excess_at(Vec::Ones(inputs()).eval().data());
  if (trend_has_constant && largest > 0) constant_ = std::min(1.0, kMostConstant * largest);
}

CovariancePtr Brownian::read(const Record& record, Index inputs) {
  const Indices order = record["order"].integers(0, 2);
  if (length(order) != inputs) fail("there must be an order for each input");
  const bool has_constant = record.has("trend_has_constant") && record["trend_has_constant"].flag();
  return std::make_shared<Brownian>(order, record["parameters"].numbers(inputs), has_constant);
}

Record Brownian::write() const {
  return Record::object({{"type", "brownian"},
                         {"order", order_},
                         {"parameters", parameters()},
                         {"trend_has_constant", trend_has_constant_}});
}

CovariancePtr Brownian::with(const Vec& parameters) const {
  return std::make_shared<Brownian>(order_, parameters, trend_has_constant_);
}

std::optional<IntrinsicTerms> Brownian::intrinsic_terms() const {
  IntrinsicTerms terms{order_, theta_, {}};
  for (const Index order : order_) terms.theta_power.push_back(2 * order + 1);
  return terms;
}

Brownian::Column Brownian::term(Index input, const double* points, const double* other) const {
  // Mirrored so that the other point is positive; a point across 0 is then clipped to no
  // covariance.
  const double y = other[input * kTile];
  const Column x = (Column::Map(points + input * kTile) * (y < 0 ? -1.0 : 1.0)).max(0.0);
  return theta_[input] * integrated<Column>(order_[input], x.min(std::abs(y)), x.max(std::abs(y)));
}

void Brownian::evaluate(const double* points, const double* others, Index count,
                        double* out) const {
  for (Index c = 0; c < count; ++c) {
    const double* other = others + c / kTile * kTile * padded(inputs() + 1) + c % kTile;
    Column excess = Column::Zero();  // the product less 1
    for (Index j = 0; j < inputs(); ++j) excess += (1 + excess) * term(j, points, other);
    Column::Map(out + c * kTile) = constant_ + excess;
  }
}

void Brownian::differentiate(const double* points, const double* others, double* value,
                             double* derivatives) const {
  evaluate(points, others, kTile, value);
  for (Index j = 0; j < inputs(); ++j) {
    for (Index c = 0; c < kTile; ++c) {
      const Column own = term(j, points, others + c);
      Column::Map(derivatives + j * kTileSize + c * kTile) =
          (Column::Map(value + c * kTile) + (1 - constant_)) * own / (1 + own);
    }
  }
}

double Brownian::excess_at(const double* site) const {
  double excess = 0;
  for (Index j = 0; j < inputs(); ++j) {
    excess +=
        (1 + excess) * theta_[j] * integrated(order_[j], std::abs(site[j]), std::abs(site[j]));
  }
  return excess;
}

double Brownian::variance_at(const double* site) const { return constant_ + excess_at(site); }

void Brownian::add_input_derivatives(const double* site, const double* other, double weight,
                                     double* gradient, double* hessian) const {
  Vec first = Vec::Zero(inputs());  // of each factor, divided by it
  Vec second = Vec::Zero(inputs());
  for (Index j = 0; j < inputs(); ++j) {
    const double sign = other[j] < 0 ? -1.0 : 1.0;
    const double x = sign * site[j];
    const double y = sign * other[j];
    if (x < 0 || y == 0) continue;
    const double factor = 1 + theta_[j] * integrated(order_[j], std::min(x, y), std::max(x, y));
    const Slopes slopes = slopes_of(order_[j], x, y);
    first[j] = sign * theta_[j] * slopes.first / factor;
    second[j] = theta_[j] * slopes.second / factor;
    weight *= factor;
  }
  Vec::Map(gradient, inputs()) += weight * first;
  if (hessian == nullptr) return;
  Mat both = first * first.transpose();
  both.diagonal() = second;
  Mat::Map(hessian, inputs(), inputs()) += weight * both;
}

}  // namespace simkrig::detail
