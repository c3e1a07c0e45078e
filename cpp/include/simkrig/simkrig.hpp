// The whole C++ interface of simkrig, in namespace `simkrig`. C and Fortran use simkrig.h.
//
// Read model.hpp first, for the notation, the queries and the rules that all models share. Then:
//
//   kriging.hpp      a deterministic output, or one with known or even noise
//   stochastic.hpp   the mean of a random output, from replications
//   quantile.hpp     a quantile of a random output
//   multi.hpp        several outputs together
//   intrinsic.hpp    a response that drifts instead of returning to a mean
//   variogram.hpp    classical Kriging from a semivariogram
//   robust.hpp       predictions that magnify errors in the runs less
//   shape.hpp        a response known to be monotone, convex or concave
//   curves.hpp       an output that is a whole curve or field
//   export.hpp       a model as one C file
//   validation.hpp   a model's error at new inputs
//   search.hpp       optimising a simulation, by ask and tell
//   acquisition.hpp  what a run would gain, for a search of your own
//   dynamic.hpp      a kind of model chosen at run time
//   laboratory.hpp   test data from a known process
#pragma once

#include "simkrig/acquisition.hpp"
#include "simkrig/curves.hpp"
#include "simkrig/dynamic.hpp"
#include "simkrig/export.hpp"
#include "simkrig/intrinsic.hpp"
#include "simkrig/kriging.hpp"
#include "simkrig/laboratory.hpp"
#include "simkrig/limits.hpp"
#include "simkrig/multi.hpp"
#include "simkrig/quantile.hpp"
#include "simkrig/robust.hpp"
#include "simkrig/search.hpp"
#include "simkrig/shape.hpp"
#include "simkrig/stochastic.hpp"
#include "simkrig/validation.hpp"
#include "simkrig/variogram.hpp"
