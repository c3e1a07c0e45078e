# Sets simkrig_architectures to what the build is for: x86_64, arm64, both, or nothing for any other.
# The compiler is asked, since CMAKE_SYSTEM_PROCESSOR often names the machine that builds.

set(simkrig_architectures "")
if(APPLE AND CMAKE_OSX_ARCHITECTURES)
  foreach(name IN LISTS CMAKE_OSX_ARCHITECTURES)
    if(NOT name MATCHES "^(x86_64|arm64)[he]?$")
      message(FATAL_ERROR "CMAKE_OSX_ARCHITECTURES may hold x86_64 and arm64, not '${name}'")
    endif()
    list(APPEND simkrig_architectures ${CMAKE_MATCH_1})
  endforeach()
  list(REMOVE_DUPLICATES simkrig_architectures)
else()
  include(CheckCXXSourceCompiles)
  foreach(name X86_64 ARM64)
    check_cxx_source_compiles("
      #include \"${PROJECT_SOURCE_DIR}/cpp/src/support/architecture.hpp\"
      static_assert(SIMKRIG_${name}, \"\");
      int main() {}" SIMKRIG_TARGETS_${name})
    if(SIMKRIG_TARGETS_${name})
      string(TOLOWER ${name} simkrig_architectures)
      break()
    endif()
  endforeach()
endif()
