# Flags for simkrig's own targets. None of them reaches a host.

function(simkrig_set_flags target)
  target_compile_features(${target} PRIVATE cxx_std_17)
  set_target_properties(${target} PROPERTIES
    POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  # The checks for NaN and the rounding in exp need IEEE arithmetic, whatever a host's flags say.
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -fno-fast-math -fno-math-errno)
  if(SIMKRIG_WERROR)
    target_compile_options(${target} PRIVATE -Werror)
  endif()
  if(SIMKRIG_SANITIZE)
    target_compile_options(${target} PRIVATE
      -fsanitize=${SIMKRIG_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
    # Instrumented code gives GCC false alarms of this kind.
    target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
    target_compile_definitions(${target} PRIVATE SIMKRIG_SANITIZED)
    target_link_options(${target} PUBLIC -fsanitize=${SIMKRIG_SANITIZE})
  endif()
endfunction()

function(simkrig_use_internals target)
  simkrig_set_flags(${target})
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/cpp/src)
  target_include_directories(${target} SYSTEM PRIVATE ${SIMKRIG_EIGEN_DIR} ${SIMKRIG_JSON_DIR})
  # A private name for Eigen: see cpp/src/support/dense.hpp.
  target_compile_definitions(${target} PRIVATE Eigen=SimkrigEigen EIGEN_DONT_PARALLELIZE)
  target_precompile_headers(${target} PRIVATE ${PROJECT_SOURCE_DIR}/cpp/src/support/precompiled.hpp)
  # For CMAKE_UNITY_BUILD, which halves the work: a batch's files share their copies of Eigen's code.
  set_target_properties(${target} PROPERTIES UNITY_BUILD_BATCH_SIZE 28)
endfunction()

# Builds the hot loops for one instruction set into `target`. Further arguments are its flags.
function(simkrig_add_simd_path target path lanes)
  set(objects simkrig_${path})
  add_library(${objects} OBJECT ${PROJECT_SOURCE_DIR}/cpp/src/simd/routines.cpp)
  simkrig_set_flags(${objects})
  target_include_directories(${objects} PRIVATE ${PROJECT_SOURCE_DIR}/cpp/src)
  target_compile_definitions(${objects} PRIVATE SIMKRIG_PATH=${path} SIMKRIG_LANES=${lanes})
  target_compile_options(${objects} PRIVATE -ffp-contract=fast ${ARGN})
  if(NOT SIMKRIG_SANITIZE)
    target_compile_options(${objects} PRIVATE -O3)
  endif()
  target_sources(${target} PRIVATE $<TARGET_OBJECTS:${objects}>)
endfunction()
