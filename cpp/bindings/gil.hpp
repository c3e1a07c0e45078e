// Giving up the GIL and taking it back, on threads that may outlive the interpreter.
//
// Before 3.14, Python ends a daemon thread that asks for the GIL during shutdown by unwinding its
// stack. That aborts in a destructor, and would release Python objects without the GIL. So such a
// thread sleeps here until the process ends, as it does in later versions.
#pragma once

#include <pybind11/pybind11.h>

#include <chrono>
#include <exception>
#include <thread>
#include <utility>

namespace simkrig::python {

/// Runs a call into Python that may ask for the GIL. Not inlined, since a destructor that called it
/// would abort before this frame was unwound.
template <class Call>
PYBIND11_NOINLINE auto or_sleep(const Call& call) {
  struct Watch {
    int exceptions = std::uncaught_exceptions();
    bool has_returned = false;

    ~Watch() {
      if (has_returned || std::uncaught_exceptions() > exceptions) return;
      for (;;) std::this_thread::sleep_for(std::chrono::hours(1));
    }
  } watch;
  auto result = call();
  watch.has_returned = true;
  return result;
}

/// This thread's state while it has given up the GIL. Python forgets it during shutdown.
inline thread_local PyThreadState* suspended_thread = nullptr;

inline void suspend_thread() { suspended_thread = PyEval_SaveThread(); }

inline void resume_thread() {
  or_sleep([] {
    PyEval_RestoreThread(std::exchange(suspended_thread, nullptr));
    return true;
  });
}

/// In place of pybind11's `gil_scoped_release`.
class WithoutGil {
 public:
  WithoutGil() { suspend_thread(); }
  WithoutGil(const WithoutGil&) = delete;
  WithoutGil& operator=(const WithoutGil&) = delete;
  ~WithoutGil() { resume_thread(); }
};

/// In place of `gil_scoped_acquire`. The thread may hold the GIL already.
class WithGil {
 public:
  WithGil() {
    if (was_suspended_) {
      resume_thread();
    } else {
      state_ = or_sleep([] { return PyGILState_Ensure(); });
    }
  }
  WithGil(const WithGil&) = delete;
  WithGil& operator=(const WithGil&) = delete;
  ~WithGil() {
    if (was_suspended_) {
      suspend_thread();
    } else {
      PyGILState_Release(state_);
    }
  }

 private:
  bool was_suspended_ = suspended_thread != nullptr;
  PyGILState_STATE state_{};
};

/// Calls the user's function, with the GIL held.
template <class Result, class... Arguments>
Result call_python(const pybind11::handle& function, Arguments&&... arguments) {
  const pybind11::tuple packed = pybind11::make_tuple(std::forward<Arguments>(arguments)...);
  const auto result = pybind11::reinterpret_steal<pybind11::object>(
      or_sleep([&] { return PyObject_CallObject(function.ptr(), packed.ptr()); }));
  if (!result) throw pybind11::error_already_set();
  return or_sleep([&] { return result.template cast<Result>(); });
}

}  // namespace simkrig::python
