#include "covariance/coregional.hpp"

#include <algorithm>

#include "simkrig/limits.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {
namespace {

Vec join_parameters(const Latents& latents, const Vec& last) {
  Mat joined(0, 1);
  for (const auto& latent : latents) joined = stack_rows(joined, latent->parameters());
  return stack_rows(joined, last);
}

}  // namespace

CoregionalSlices::CoregionalSlices(const std::vector<const Stationary*>& kernels,
                                   const Mixing& form) {
  Slice last;
  for (const Stationary* kernel : kernels) {
    last = latents.emplace_back(kernel->kernel(), kernel->inputs(), last.end()).all;
  }
  mixing = last.then(form.size());
  all = {0, mixing.end()};
}

Coregional::Coregional(Latents latents, Mixing mixing, const Vec& mixing_parameters)
    : Covariance(latents.front()->inputs(), join_parameters(latents, mixing_parameters)),
      latents_(std::move(latents)),
      mixing_(std::move(mixing)),
      slices_(Coregional::latents(), mixing_),
      matrix_(mixing_.matrix(mixing_parameters)),
      part_derivatives_(latents_.size()) {
  const Index width = mixing_.outputs() / length(latents_);
  for (Index l = 0; l < length(latents_); ++l) {
    const Mat columns = matrix_.middleCols(l * width, width);
    parts_.emplace_back(columns * columns.transpose());
  }
  for (Index p = 0; p < mixing_.size(); ++p) {
    const Mat change = mixing_.derivative(mixing_parameters, p);
    for (Index l = 0; l < length(latents_); ++l) {
      const Mat half =
          change.middleCols(l * width, width) * matrix_.middleCols(l * width, width).transpose();
      part_derivatives_[l].push_back(half.isZero(0) ? Mat() : Mat(half + half.transpose()));
    }
  }
}

CovariancePtr Coregional::read(const Record& record, Index inputs, Index outputs) {
  if (outputs < 2 || outputs > limits::kJointOutputs)
    fail("a joint model cannot have ", outputs, " outputs");
  Latents latents;
  for (const Record& item : record["latents"].items()) {
    latents.push_back(Stationary::read(item, inputs));
  }
  if (latents.size() != 1 && length(latents) != outputs) {
    fail("there must be 1 or ", outputs, " latents");
  }
  const Mixing mixing = Mixing::read(record["mixing"], outputs);
  return std::make_shared<Coregional>(latents, mixing, record["parameters"].numbers(mixing.size()));
}

Record Coregional::write() const {
  Record latents = Record::list();
  for (const auto& latent : latents_) latents.append(latent->write());
  return Record::object({{"type", "coregional"},
                         {"latents", latents},
                         {"mixing", mixing_.write()},
                         {"parameters", Vec(slices_.mixing.of(parameters()))}});
}

CovariancePtr Coregional::with(const Vec& parameters) const {
  Latents moved;
  for (Index l = 0; l < length(latents_); ++l) {
    moved.push_back(latents_[l]->kernel_with(slices_.latents[l].all.of(parameters)));
  }
  return std::make_shared<Coregional>(moved, mixing_, slices_.mixing.of(parameters));
}

ParameterName Coregional::parameter_name(Index parameter) const {
  for (Index l = 0; l < length(latents_); ++l) {
    const Slice& slice = slices_.latents[l].all;
    if (!slice.holds(parameter)) continue;
    const ParameterName own = latents_[l]->parameter_name(parameter - slice.first);
    return {latents_.size() == 1 ? own.name : concat(own.name, "[", l, "]"), own.input};
  }
  return {concat("mixing parameter ", parameter - slices_.mixing.first)};
}

std::vector<const Stationary*> Coregional::latents() const {
  std::vector<const Stationary*> kernels;
  kernels.reserve(latents_.size());
  for (const auto& latent : latents_) kernels.push_back(latent.get());
  return kernels;
}

void Coregional::add_weighted(const Mat& table, const double* points, const double* others,
                              const double* tile, Index count, double* target) const {
  using Column = Eigen::Array<double, kTile, 1>;
  const double* rows = points + inputs() * kTile;
  const double* cols = others + inputs() * kTile;
  Column weights = Column::Zero();
  for (Index c = 0; c < count; ++c) {
    if (c == 0 || cols[c] != cols[c - 1]) {  // observations are sorted by output, so this is rare
      for (Index r = 0; r < kTile; ++r) {
        weights[r] = table(static_cast<Index>(rows[r]), static_cast<Index>(cols[c]));
      }
    }
    Column::Map(target + c * kTile) += weights * Column::Map(tile + c * kTile);
  }
}

void Coregional::evaluate(const double* points, const double* others, Index count,
                          double* out) const {
  std::fill_n(out, count * kTile, 0.0);
  double tile[kTileSize];
  for (Index first = 0; first < count; first += kTile) {
    const double* panel = others + first * padded(inputs() + 1);
    const Index columns = std::min(kTile, count - first);
    for (Index l = 0; l < length(latents_); ++l) {
      latents_[l]->evaluate(points, panel, columns, tile);
      add_weighted(parts_[l], points, panel, tile, columns, out + first * kTile);
    }
  }
}

void Coregional::differentiate(const double* points, const double* others, double* value,
                               double* derivatives) const {
  using Tile = Eigen::Array<double, kTileSize, 1>;
  double* of_mixing = derivatives + slices_.mixing.first * kTileSize;
  std::fill_n(of_mixing, mixing_.size() * kTileSize, 0.0);
  Tile::Map(value).setZero();
  const Tile ones = Tile::Ones();
  Tile correlation;
  for (Index l = 0; l < length(latents_); ++l) {
    Tile weights = Tile::Zero();
    add_weighted(parts_[l], points, others, ones.data(), kTile, weights.data());
    latents_[l]->differentiate(points, others, correlation.data(), derivatives);
    Tile::Map(value) += weights * correlation;
    for (Index p = 0; p < latents_[l]->parameters().size(); ++p, derivatives += kTileSize) {
      Tile::Map(derivatives) *= weights;
    }
    for (Index p = 0; p < mixing_.size(); ++p) {
      if (part_derivatives_[l][p].size() == 0) continue;
      add_weighted(part_derivatives_[l][p], points, others, correlation.data(), kTile,
                   of_mixing + p * kTileSize);
    }
  }
}

double Coregional::variance_at(const double* site) const {
  return matrix_.row(output_of(site)).squaredNorm();
}

void Coregional::add_input_derivatives(const double* site, const double* other, double weight,
                                       double* gradient, double* hessian) const {
  for (Index l = 0; l < length(latents_); ++l) {
    const double part = parts_[l](output_of(site), output_of(other));
    latents_[l]->add_input_derivatives(site, other, weight * part, gradient, hessian);
  }
}

}  // namespace simkrig::detail
