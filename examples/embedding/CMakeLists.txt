cmake_minimum_required(VERSION 3.21)
project(simkrig_examples C CXX)  # C++ supplies the linker, for a C or Fortran host too
enable_testing()

# An installed simkrig, or its source built as part of this project.
if(SIMKRIG_SOURCE)
  add_subdirectory(${SIMKRIG_SOURCE} simkrig)
  get_directory_property(simkrig_eigen DIRECTORY ${SIMKRIG_SOURCE} DEFINITION SIMKRIG_EIGEN_DIR)
else()
  find_package(simkrig REQUIRED)
endif()

# Windows looks for a DLL beside the program.
get_target_property(library_type simkrig::simkrig TYPE)
if(WIN32 AND library_type STREQUAL "SHARED_LIBRARY")
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/$<CONFIG>)
  add_custom_target(copy_dll ALL
    COMMAND ${CMAKE_COMMAND} -E make_directory ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}
    COMMAND ${CMAKE_COMMAND} -E copy_if_different
      $<TARGET_FILE:simkrig::simkrig> ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
endif()

# simkrig's headers need no Eigen. This host uses its own, as many simulation codes do,
# or else the one that simkrig's source is built with.
find_path(EIGEN_HEADERS Eigen/Core PATHS ${simkrig_eigen} PATH_SUFFIXES eigen3 REQUIRED)
add_executable(cooling_fin cooling_fin.cpp)
target_include_directories(cooling_fin SYSTEM PRIVATE ${EIGEN_HEADERS})
target_compile_options(cooling_fin PRIVATE $<$<CXX_COMPILER_ID:MSVC>:/utf-8>)
target_link_libraries(cooling_fin PRIVATE simkrig::simkrig)
add_test(NAME cooling_fin COMMAND cooling_fin fin.json)

foreach(name pendulum can)
  add_executable(${name} ${name}.c)
  target_link_libraries(${name} PRIVATE simkrig::simkrig $<$<NOT:$<PLATFORM_ID:Windows>>:m>)
  add_test(NAME ${name} COMMAND ${name})
endforeach()

include(CheckLanguage)
check_language(Fortran)
if(CMAKE_Fortran_COMPILER)
  enable_language(Fortran)
  add_executable(nozzle simkrig.f90 nozzle.f90)
  target_link_libraries(nozzle PRIVATE simkrig::simkrig)
  add_test(NAME nozzle COMMAND nozzle)
endif()
