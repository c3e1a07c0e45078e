cmake_minimum_required(VERSION 3.21)
project(simkrig_examples CXX)
enable_testing()

# Or, with the source beside yours: add_subdirectory(simkrig)
find_package(simkrig REQUIRED)

# simkrig's headers need no Eigen. This host uses its own, as many simulation codes do.
find_path(EIGEN_HEADERS Eigen/Core PATH_SUFFIXES eigen3 REQUIRED)
add_executable(cooling_fin cooling_fin.cpp)
target_include_directories(cooling_fin SYSTEM PRIVATE ${EIGEN_HEADERS})
target_link_libraries(cooling_fin PRIVATE simkrig::simkrig)
add_test(NAME cooling_fin COMMAND cooling_fin fin.json)
