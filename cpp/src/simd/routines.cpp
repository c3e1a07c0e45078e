// Compiled once for each instruction set, with SIMKRIG_PATH naming the table.
#include "simd/correlations.hpp"
#include "simd/tiles.hpp"

#define SIMKRIG_QUOTE(text) #text
#define SIMKRIG_NAME(path) SIMKRIG_QUOTE(path)

namespace simkrig::simd::SIMKRIG_PATH {

extern const Routines kRoutines;
const Routines kRoutines{
    SIMKRIG_NAME(SIMKRIG_PATH),
    add_product,
    factor_tile,
    solve_tile,
    solve_lower,
    solve_upper,
    multiply_panel,
    dot,
    square_panel,
    weigh_tiles,
    apply_tiles,
    apply_transposed_tiles,
    scale_by_secants,
    correlations_of(Profiles()),
};

}  // namespace simkrig::simd::SIMKRIG_PATH
