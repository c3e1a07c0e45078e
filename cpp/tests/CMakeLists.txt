if(BUILD_SHARED_LIBS)
  # The unit tests reach inside the library, which a shared build hides.
  message(STATUS "simkrig: a shared build runs only the tests of the public interface")
else()
  simkrig_find_headers(SIMKRIG_DOCTEST_DIR
    PACKAGE doctest TARGET doctest::doctest VERSION 2.4 HEADER doctest/doctest.h
    GIT https://github.com/doctest/doctest.git TAG v2.4.11 SUBDIR .)
  file(GLOB tests CONFIGURE_DEPENDS *_test.cpp)
  simkrig_choose_system_sources(tests)
  add_executable(simkrig_tests main.cpp ${tests})
  simkrig_use_internals(simkrig_tests)
  target_include_directories(simkrig_tests SYSTEM PRIVATE ${SIMKRIG_DOCTEST_DIR})
  target_compile_definitions(simkrig_tests PRIVATE DOCTEST_CONFIG_SUPER_FAST_ASSERTS)
  set_source_files_properties(main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON SKIP_PRECOMPILE_HEADERS ON)
  target_link_libraries(simkrig_tests PRIVATE simkrig Threads::Threads)
  target_compile_definitions(simkrig_tests PRIVATE SIMKRIG_SAMPLES="${PROJECT_SOURCE_DIR}/tests/saved")
  # The AVX-512 source with its eight lanes, built from narrower instructions to run anywhere.
  simkrig_add_simd_path(simkrig_tests eight_lanes 8 FLAGS $<$<NOT:$<CXX_COMPILER_ID:MSVC>>:-Wno-psabi>)

  foreach(path baseline avx2 avx512 neon)
    add_test(NAME unit_${path} COMMAND simkrig_tests)
    set_tests_properties(unit_${path} PROPERTIES ENVIRONMENT SIMKRIG_SIMD=${path} SKIP_RETURN_CODE 77)
  endforeach()
endif()

include(${PROJECT_SOURCE_DIR}/cmake/Manual.cmake)
simkrig_extract_examples(${PROJECT_SOURCE_DIR}/docs/cpp.md ${CMAKE_CURRENT_BINARY_DIR}/manual.inc)
add_executable(simkrig_manual manual.cpp)
simkrig_set_flags(simkrig_manual)
target_compile_options(simkrig_manual PRIVATE $<IF:$<CXX_COMPILER_ID:MSVC>,/wd4101,-Wno-unused>)
target_include_directories(simkrig_manual SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(simkrig_manual PRIVATE simkrig)
add_test(NAME manual COMMAND simkrig_manual)

add_executable(simkrig_boundary boundary.cpp)
simkrig_set_flags(simkrig_boundary)
target_link_libraries(simkrig_boundary PRIVATE simkrig)
add_test(NAME boundary COMMAND simkrig_boundary)

if(WIN32 AND BUILD_SHARED_LIBS)
  # Windows looks for a DLL beside the program.
  set_target_properties(simkrig_manual simkrig_boundary PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY $<TARGET_FILE_DIR:simkrig>)
endif()

if(SIMKRIG_INSTALL)
  set(prefix ${CMAKE_CURRENT_BINARY_DIR}/prefix)
  add_test(NAME install
    COMMAND ${CMAKE_COMMAND} --install ${PROJECT_BINARY_DIR} --config $<CONFIG> --prefix ${prefix})
  set_tests_properties(install PROPERTIES FIXTURES_SETUP installed)

  if(CMAKE_TOOLCHAIN_FILE)
    set(toolchain --toolchain ${CMAKE_TOOLCHAIN_FILE})
  else()
    set(toolchain -DCMAKE_CXX_COMPILER=${CMAKE_CXX_COMPILER})
  endif()
  if(MSVC)
    # Its debug and release libraries do not mix.
    set(configuration --build-config $<CONFIG>)
  endif()

  function(add_host_test name flags)
    add_test(NAME ${name} COMMAND ${CMAKE_CTEST_COMMAND}
      --build-and-test ${PROJECT_SOURCE_DIR}/examples/embedding ${CMAKE_CURRENT_BINARY_DIR}/${name}
      --build-generator ${CMAKE_GENERATOR} --build-makeprogram ${CMAKE_MAKE_PROGRAM} ${configuration}
      --build-options -DCMAKE_PREFIX_PATH=${prefix} ${toolchain}
        "-DCMAKE_CXX_FLAGS=${flags}" "-DEIGEN_HEADERS=${SIMKRIG_EIGEN_DIR}"
      --test-command ${CMAKE_CTEST_COMMAND} -C $<CONFIG> --output-on-failure --no-tests=error)
    set_tests_properties(${name} PROPERTIES FIXTURES_REQUIRED installed)
  endfunction()
  if(MSVC)
    add_host_test(host_plain "/EHsc")
  else()
    # Unoptimised, a host keeps its own copy of every Eigen function for the linker to choose from.
    add_host_test(host_plain "-O0")
    add_host_test(host_native "-O0 -march=native")
  endif()
endif()
