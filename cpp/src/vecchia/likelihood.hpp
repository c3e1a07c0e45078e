// Vecchia's likelihood: in a random order, each observation given its nearest predecessors.
#pragma once

#include "search/landscape.hpp"
#include "vecchia/layers.hpp"
#include "vecchia/neighbourhood.hpp"

namespace simkrig::detail {

/// The negative logarithm of an even sample of the factors that follow the anchors, as a function
/// of packed `Hyperparameters`. The neighbours are fixed by the prototype's θ. The curvature is
/// Fisher's information.
class VecchiaLikelihood final : public Landscape {
 public:
  VecchiaLikelihood(const Layers& layers, CovariancePtr prototype, bool profiled, Index most_terms,
                    Workers& workers);

  double value(const Vec& packed) override;
  Slope slope() override;
  /// At the last point valued.
  double variance() const { return variance_; }

 private:
  /// Runs body(block, term, factored neighbourhood, with the term's own observation last).
  template <class Body>
  bool for_each_term(double flops_a_term, const Body& body);
  Mat whitened_derivatives(const Neighbourhood& near) const;

  const Dataset& data_;
  CovariancePtr prototype_;
  PackedSlices slices_;
  bool profiled_;
  Workers& workers_;
  std::vector<Indices> terms_;

  Hyperparameters hyperparameters_;
  double variance_ = 1;
  Vec errors_;
  Vec log_variances_;
};

}  // namespace simkrig::detail
