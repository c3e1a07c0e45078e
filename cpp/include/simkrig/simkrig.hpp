#pragma once

#include "simkrig/acquisition.hpp"
#include "simkrig/dynamic.hpp"
#include "simkrig/intrinsic.hpp"
#include "simkrig/kriging.hpp"
#include "simkrig/laboratory.hpp"
#include "simkrig/limits.hpp"
#include "simkrig/multi.hpp"
#include "simkrig/quantile.hpp"
#include "simkrig/robust.hpp"
#include "simkrig/shape.hpp"
#include "simkrig/stochastic.hpp"
#include "simkrig/variogram.hpp"
