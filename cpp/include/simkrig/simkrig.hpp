#pragma once

#include "simkrig/dynamic.hpp"
#include "simkrig/kriging.hpp"
#include "simkrig/limits.hpp"
