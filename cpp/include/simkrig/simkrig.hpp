#pragma once

#include "simkrig/dynamic.hpp"
#include "simkrig/kriging.hpp"
#include "simkrig/laboratory.hpp"
#include "simkrig/limits.hpp"
#include "simkrig/multi.hpp"
#include "simkrig/quantile.hpp"
#include "simkrig/stochastic.hpp"
