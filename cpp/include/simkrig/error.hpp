// The exceptions that simkrig throws. It never prints and never aborts: a failure is an exception,
// and a doubt about a fit that succeeded is an entry of `Report::warnings`.
//
// Catching `Error` catches all four types. Running out of memory is still `std::bad_alloc`. Where
// these headers say "throws" and name no type, the type is `Error`.
#pragma once

#include <stdexcept>
#include <string>

/// Marks what a shared build of the library exports. CMake defines SIMKRIG_SHARED for the users of
/// a DLL.
#if defined(_WIN32) && defined(SIMKRIG_EXPORTS)
#define SIMKRIG_API __declspec(dllexport)
#elif defined(_WIN32) && defined(SIMKRIG_SHARED)
#define SIMKRIG_API __declspec(dllimport)
#elif defined(__GNUC__) && !defined(_WIN32)
#define SIMKRIG_API __attribute__((visibility("default")))
#else
#define SIMKRIG_API
#endif

namespace simkrig {

/// Bad data, a bad setting, a size past one in limits.hpp, or a query that the model cannot answer.
/// The message names the cause. It counts rows and columns from 0, and spells settings as in
/// Python.
class SIMKRIG_API Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The text is not a whole, unedited model file of a format that this release reads, or the model's
/// custom trend was not given again. Thrown by `Model::load` and `Model::from_json`.
class SIMKRIG_API FormatError : public Error {
 public:
  using Error::Error;
};

/// The operating system would not read or write a file. Thrown by `Model::load` and `Model::save`.
class SIMKRIG_API FileError : public Error {
 public:
  FileError(const std::string& message, int code) : Error(message), code_(code) {}
  /// The value of errno, such as ENOENT.
  int code() const { return code_; }

 private:
  int code_;
};

/// `Control::should_stop` returned true. The call has no result, and existing models are unchanged.
class SIMKRIG_API Cancelled : public Error {
 public:
  using Error::Error;
};

}  // namespace simkrig
