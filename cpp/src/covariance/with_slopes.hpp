#pragma once

#include "covariance/stationary.hpp"

namespace simkrig::detail {

/// The joint covariance of a process and its first derivatives. A site ends in 0 for a value, and
/// in 1 + j for the slope along scaled input j. In a list of sites, a slope lies at the same point
/// as the site before it.
///
/// It has the kernel's parameters, and is saved as the kernel. Throws if that has kinks.
CovariancePtr with_slopes(const Stationary& kernel);

}  // namespace simkrig::detail
