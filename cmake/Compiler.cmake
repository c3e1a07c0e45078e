# Which compilers can build simkrig, and how each spells its flags.

function(simkrig_require_version name least)
  if(CMAKE_CXX_COMPILER_VERSION VERSION_LESS least)
    message(FATAL_ERROR "simkrig needs ${name} ${least} or later, but ${CMAKE_CXX_COMPILER} is "
      "version ${CMAKE_CXX_COMPILER_VERSION}. Name a newer one with CXX or CMAKE_CXX_COMPILER, in "
      "an empty build folder.")
  endif()
endfunction()

set(simkrig_is_cl OFF)  # MSVC is set for clang-cl too
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  simkrig_require_version(GCC 11)
elseif(CMAKE_CXX_COMPILER_ID STREQUAL "AppleClang")
  simkrig_require_version("Apple Clang" 14)
elseif(CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
  simkrig_require_version(Clang 14)
elseif(CMAKE_CXX_COMPILER_ID STREQUAL "MSVC")
  simkrig_require_version("Visual Studio 2022, with MSVC" 19.30)
  set(simkrig_is_cl ON)
elseif(NOT CMAKE_CXX_COMPILER_ID MATCHES "Clang|IntelLLVM")
  message(FATAL_ERROR "simkrig needs GCC, Clang or MSVC, not '${CMAKE_CXX_COMPILER_ID}'")
endif()

# The checks for NaN and the rounding in exp need IEEE arithmetic, whatever a host's flags say.
if(simkrig_is_cl)
  # Silenced: narrowing, as elsewhere; standard types in exported classes; GCC's hints.
  set(simkrig_flags /W3 /wd4244 /wd4267 /wd4251 /wd4275 /wd4068 /wd5030 /permissive- /fp:precise)
  set(simkrig_loop_flags /fp:contract)
  set(simkrig_loop_optimisation "")  # /O2 is the most, and Debug's /RTC1 forbids it
  set(simkrig_avx2_flags /arch:AVX2)
  set(simkrig_avx512_flags /arch:AVX512)
else()
  set(simkrig_flags -Wall -Wextra -Wpedantic -fno-fast-math -fno-math-errno)
  set(simkrig_loop_flags -ffp-contract=fast)
  set(simkrig_loop_optimisation -O3)
  set(simkrig_avx2_flags -mavx2 -mfma)
  set(simkrig_avx512_flags -mavx512f -mfma)
  if(MSVC)
    # To clang-cl, -Wall means every warning there is.
    list(TRANSFORM simkrig_flags REPLACE "^-Wall$" /W4)
    foreach(flags simkrig_flags simkrig_loop_flags simkrig_loop_optimisation)
      list(TRANSFORM ${flags} PREPEND /clang: REGEX "^-[fO]")
    endforeach()
  endif()
endif()

if(MSVC)
  list(APPEND simkrig_flags /utf-8 /bigobj /EHsc /D_CRT_SECURE_NO_WARNINGS)
  set(simkrig_werror_flag /WX)
else()
  set(simkrig_werror_flag -Werror)
endif()

if(WIN32 AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # Eigen's templates need more sections than a plain object file holds.
  list(APPEND simkrig_flags -Wa,-mbig-obj)
  # GCC spills AVX registers with aligned moves to a stack that it does not align (its bug 54412).
  if("x86_64" IN_LIST simkrig_architectures)
    include(CheckCXXCompilerFlag)
    check_cxx_compiler_flag(-Wa,-muse-unaligned-vector-move SIMKRIG_HAS_UNALIGNED_MOVES)
    if(NOT SIMKRIG_HAS_UNALIGNED_MOVES)
      message(FATAL_ERROR "With MinGW's GCC, simkrig needs binutils 2.38 or later: without its "
        "-muse-unaligned-vector-move, the AVX loops can crash. Update binutils, or use Clang.")
    endif()
    list(APPEND simkrig_flags -Wa,-muse-unaligned-vector-move)
  endif()
endif()
