# Eigen, nlohmann/json and the tests' doctest are header-only and private. Each is taken from the
# first of: its cache variable, an installed CMake package, its PyPI package in the active Python, a
# pinned download.

set(THREADS_PREFER_PTHREAD_FLAG ON)
find_package(Threads REQUIRED)

function(simkrig_find_headers result)
  cmake_parse_arguments(ARG "" "PACKAGE;TARGET;VERSION;HEADER;IN_PYTHON;GIT;TAG;SUBDIR" "" ${ARGN})
  # pip's build environment is temporary, so a path into it must not be cached.
  if(EXISTS "${${result}}")
    return()
  endif()
  if(NOT SKBUILD)
    find_package(${ARG_PACKAGE} CONFIG QUIET)
    if(TARGET ${ARG_TARGET} AND NOT ${ARG_PACKAGE}_VERSION VERSION_LESS ARG_VERSION)
      get_target_property(found ${ARG_TARGET} INTERFACE_INCLUDE_DIRECTORIES)
      set(${result} ${found} PARENT_SCOPE)
      return()
    endif()
  endif()
  find_package(Python COMPONENTS Interpreter QUIET)
  if(Python_FOUND AND ARG_IN_PYTHON)
    execute_process(COMMAND ${Python_EXECUTABLE} -c "import sys; print(*sys.path, sep=';', end='')"
      OUTPUT_VARIABLE roots)
    foreach(root IN LISTS roots)
      if(EXISTS "${root}/${ARG_IN_PYTHON}/${ARG_HEADER}")
        set(${result} "${root}/${ARG_IN_PYTHON}" PARENT_SCOPE)
        return()
      endif()
    endforeach()
  endif()
  include(FetchContent)
  FetchContent_Declare(simkrig_${ARG_PACKAGE}
    GIT_REPOSITORY ${ARG_GIT} GIT_TAG ${ARG_TAG} GIT_SHALLOW ON SOURCE_SUBDIR headers-only)
  FetchContent_MakeAvailable(simkrig_${ARG_PACKAGE})
  FetchContent_GetProperties(simkrig_${ARG_PACKAGE} SOURCE_DIR source)
  set(${result} "${source}/${ARG_SUBDIR}" PARENT_SCOPE)
endfunction()

simkrig_find_headers(SIMKRIG_EIGEN_DIR
  PACKAGE Eigen3 TARGET Eigen3::Eigen VERSION 3.4 HEADER Eigen/Core
  IN_PYTHON cmeel.prefix/include/eigen3
  GIT https://gitlab.com/libeigen/eigen.git TAG 3.4.0 SUBDIR .)
simkrig_find_headers(SIMKRIG_JSON_DIR
  PACKAGE nlohmann_json TARGET nlohmann_json::nlohmann_json VERSION 3.11 HEADER nlohmann/json.hpp
  IN_PYTHON nlohmann_json/include
  GIT https://github.com/nlohmann/json.git TAG v3.12.0 SUBDIR include)
