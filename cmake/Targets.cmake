# Flags for simkrig's own targets. None of them reaches a host.

# GCC's collector would sweep Eigen's templates again and again. This lets it keep 600 MB.
set(simkrig_lazy_collector $<$<CXX_COMPILER_ID:GNU>:--param=ggc-min-heapsize=600000>)

function(simkrig_set_flags target)
  target_compile_features(${target} PRIVATE cxx_std_17)
  set_target_properties(${target} PROPERTIES
    POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  target_compile_options(${target} PRIVATE ${simkrig_flags})
  if(SIMKRIG_WERROR)
    target_compile_options(${target} PRIVATE ${simkrig_werror_flag})
  endif()
  if(SIMKRIG_SANITIZE)
    target_compile_options(${target} PRIVATE
      -fsanitize=${SIMKRIG_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
    # Instrumented code gives GCC false alarms of this kind.
    target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
    target_compile_options(${target} PRIVATE ${simkrig_lazy_collector})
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
  set_target_properties(${target} PROPERTIES UNITY_BUILD_BATCH_SIZE 35)
endfunction()

# In a quick build, lowers a release's optimisation to this level.
function(simkrig_optimise target level)
  if(SIMKRIG_QUICK_BUILD AND NOT MSVC)
    target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O${level}>
      ${simkrig_lazy_collector})
  endif()
endfunction()

# A quick build compiles apart the folders where the time goes. The rest mostly call those.
function(simkrig_add_sources target)
  set(sources ${ARGN})
  if(SIMKRIG_QUICK_BUILD)
    set(hot_files "/cpp/src/(linalg|design|search|covariance|likelihood|vecchia|support/dense)[^/]*/?[^/]*$")
    set(hot ${sources})
    list(FILTER hot INCLUDE REGEX "${hot_files}")
    list(FILTER sources EXCLUDE REGEX "${hot_files}")
    add_library(${target}_hot OBJECT ${hot})
    simkrig_use_internals(${target}_hot)
    target_include_directories(${target}_hot PRIVATE ${PROJECT_SOURCE_DIR}/cpp/include)
    simkrig_optimise(${target}_hot 2)
    set_target_properties(${target}_hot PROPERTIES UNITY_BUILD_BATCH_SIZE 0 DISABLE_PRECOMPILE_HEADERS ON)
    target_compile_definitions(${target}_hot PRIVATE $<$<BOOL:${BUILD_SHARED_LIBS}>:SIMKRIG_EXPORTS>)
    target_sources(${target} PRIVATE $<TARGET_OBJECTS:${target}_hot>)
    simkrig_optimise(${target} 1)
  endif()
  target_sources(${target} PRIVATE ${sources})
endfunction()

# Drops the other system's files from a list. Those for Windows stay out of unity builds, since
# windows.h defines `near`, `far` and `small`.
function(simkrig_choose_system_sources list)
  set(for_windows "_windows(_test)?\\.cpp$")
  set(files ${${list}})
  if(WIN32)
    list(FILTER ${list} EXCLUDE REGEX "_posix(_test)?\\.cpp$")
    list(FILTER files INCLUDE REGEX "${for_windows}")
    set_source_files_properties(${files} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  else()
    list(FILTER ${list} EXCLUDE REGEX "${for_windows}")
  endif()
  set(${list} ${${list}} PARENT_SCOPE)
endfunction()

# Builds the hot loops for one instruction set into `target`, with FLAGS, and ONLY for the
# architecture named.
function(simkrig_add_simd_path target path lanes)
  cmake_parse_arguments(ARG "" ONLY FLAGS ${ARGN})
  set(objects simkrig_${path})
  list(LENGTH simkrig_architectures count)
  if(ARG_ONLY AND count GREATER 1)
    add_library(${objects} OBJECT ${PROJECT_SOURCE_DIR}/cpp/src/simd/universal.cpp)
    string(TOUPPER ${ARG_ONLY} wanted)
    target_compile_definitions(${objects} PRIVATE SIMKRIG_IS_WANTED=SIMKRIG_${wanted})
    list(TRANSFORM ARG_FLAGS PREPEND "SHELL:-Xarch_${ARG_ONLY} ")
  else()
    add_library(${objects} OBJECT ${PROJECT_SOURCE_DIR}/cpp/src/simd/routines.cpp)
  endif()
  simkrig_set_flags(${objects})
  target_include_directories(${objects} PRIVATE ${PROJECT_SOURCE_DIR}/cpp/src)
  target_compile_definitions(${objects} PRIVATE SIMKRIG_PATH=${path} SIMKRIG_LANES=${lanes})
  if(SIMKRIG_PLAIN_LANES)
    target_compile_definitions(${objects} PRIVATE SIMKRIG_PLAIN_LANES)
  endif()
  target_compile_options(${objects} PRIVATE ${simkrig_loop_flags} ${ARG_FLAGS})
  if(NOT SIMKRIG_SANITIZE)
    target_compile_options(${objects} PRIVATE ${simkrig_loop_optimisation})
  endif()
  target_sources(${target} PRIVATE $<TARGET_OBJECTS:${objects}>)
endfunction()
