// Compiled once for each instruction set, with SIMKRIG_PATH naming the table.
#include "simd/correlations.hpp"
#include "simd/kernel_matrix.hpp"
#include "simd/tiles.hpp"

#define SIMKRIG_QUOTE(text) #text
#define SIMKRIG_NAME(path) SIMKRIG_QUOTE(path)

namespace simkrig::simd::SIMKRIG_PATH {
namespace {

template <class Form, class MatrixForm>
constexpr CorrelationRoutines kLoops{evaluate<Form>,
                                     differentiate<Form>,
                                     evaluate_point<Form>,
                                     {fill<MatrixForm>, pull<MatrixForm>}};

template <class... Each>
constexpr Correlations correlations_of(ProfileList<Each...> /*profiles*/) noexcept {
  return {
      {{kLoops<RadialForm<Each>, RadialTile<Each>>, kLoops<ProductForm<Each>, ProductTile<Each>>,
        kLoops<AnovaForm<Each>, AnovaTile<Each>>}...},
      {evaluate<PowerForm>, differentiate<PowerForm>, evaluate_point<PowerForm>, {}}};
}

}  // namespace

extern const Routines kRoutines;
const Routines kRoutines{
    SIMKRIG_NAME(SIMKRIG_PATH),
    add_product,
    add_two_products,
    factor_tile,
    solve_tile,
    solve_lower,
    solve_upper,
    multiply_panel,
    dot,
    square_panel,
    project_out,
    decays,
    logarithms_of_one_plus,
    weigh_tiles,
    apply_tiles,
    apply_transposed_tiles,
    scale_by_secants,
    correlations_of(Profiles()),
};

}  // namespace simkrig::simd::SIMKRIG_PATH
