// The exceptions that simkrig throws. It never prints and never aborts.
#pragma once

#include <stdexcept>
#include <string>

#if defined(__GNUC__)
#define SIMKRIG_API __attribute__((visibility("default")))
#else
#define SIMKRIG_API
#endif

namespace simkrig {

/// Bad data, a bad setting, or a query that the model cannot answer. The message names the cause.
class SIMKRIG_API Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The text is not a whole, unedited model file of a format that this release reads.
class SIMKRIG_API FormatError : public Error {
 public:
  using Error::Error;
};

/// The operating system would not read or write a file.
class SIMKRIG_API FileError : public Error {
 public:
  FileError(const std::string& message, int code) : Error(message), code_(code) {}
  /// The value of errno.
  int code() const { return code_; }

 private:
  int code_;
};

/// `Control::should_stop` returned true.
class SIMKRIG_API Cancelled : public Error {
 public:
  using Error::Error;
};

}  // namespace simkrig
