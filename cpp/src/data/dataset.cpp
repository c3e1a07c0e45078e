#include "data/dataset.hpp"

#include "linalg/decompositions.hpp"

namespace simkrig::detail {

Mat Dataset::apply_noise(const Mat& v) const {
  Mat product = noise.asDiagonal() * v;
  for (const NoisePair& pair : noise_pairs) {
    product.row(pair.first) += pair.covariance * v.row(pair.second);
    product.row(pair.second) += pair.covariance * v.row(pair.first);
  }
  return product;
}

Indices Dataset::values() const {
  Indices rows;
  for (Index i = 0; i < size(); ++i) {
    if (direction(i) < 0) rows.push_back(i);
  }
  return rows;
}

Dataset Dataset::subset(const Indices& rows) const {
  Dataset part;
  part.sites = take_block(sites, sequence(sites.rows()), rows);
  part.panels = Panels(View(part.sites.transpose()));
  part.y = take_rows(y, rows);
  part.basis = thin_qr(take_block(basis, rows, independent_columns(take_rows(basis, rows)))).q;
  part.noise = take_rows(noise, rows);
  part.nugget_weight = take_rows(nugget_weight, rows);
  part.n_outputs = n_outputs;
  part.numbers = numbers;
  part.has_slopes = has_slopes;
  Indices position(size(), -1);
  for (Index i = 0; i < length(rows); ++i) position[rows[i]] = i;
  for (const NoisePair& pair : noise_pairs) {
    if (position[pair.first] < 0 || position[pair.second] < 0) continue;
    part.noise_pairs.push_back({position[pair.first], position[pair.second], pair.covariance});
  }
  return part;
}

}  // namespace simkrig::detail
