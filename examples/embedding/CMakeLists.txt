cmake_minimum_required(VERSION 3.21)
project(simkrig_examples C CXX)  # C++ supplies the linker, for a C or Fortran host too
enable_testing()

# An installed simkrig, or its source built as part of this project.
if(SIMKRIG_SOURCE)
  add_subdirectory(${SIMKRIG_SOURCE} simkrig)
else()
  find_package(simkrig REQUIRED)
endif()

# simkrig's headers need no Eigen. This host uses its own, as many simulation codes do.
find_path(EIGEN_HEADERS Eigen/Core PATH_SUFFIXES eigen3 REQUIRED)
add_executable(cooling_fin cooling_fin.cpp)
target_include_directories(cooling_fin SYSTEM PRIVATE ${EIGEN_HEADERS})
target_link_libraries(cooling_fin PRIVATE simkrig::simkrig)
add_test(NAME cooling_fin COMMAND cooling_fin fin.json)

foreach(name pendulum can)
  add_executable(${name} ${name}.c)
  target_link_libraries(${name} PRIVATE simkrig::simkrig m)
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
