#pragma once

#include <functional>
#include <memory>

#include "simkrig/options.hpp"

namespace simkrig::detail {

/// The threads of one call into the library. They start when a loop is first large enough and end
/// with this object, so nothing outlives the call and forking is safe.
class Workers {
 public:
  explicit Workers(const Control& control);
  Workers(const Workers&) = delete;
  Workers& operator=(const Workers&) = delete;
  ~Workers();

  /// Runs body(0) … body(tasks − 1) in any order. `flops` is the rough cost of them all. A loop
  /// within a shared one stays on its task's thread.
  template <class Body>
  void run(Index tasks, double flops, const Body& body) {
    if (tasks > 1 && is_worth_sharing(flops)) {
      share(tasks, std::cref(body));
      return;
    }
    for (Index task = 0; task < tasks; ++task) {
      body(task);
      if (flops > kPollingFlops) poll();
    }
  }

  /// Runs body(first, count) over blocks that cover 0 … size − 1.
  template <class Body>
  void run_blocks(Index size, Index block, double flops, const Body& body) {
    run((size + block - 1) / block, flops, [&](Index task) {
      const Index first = task * block;
      body(first, size - first < block ? size - first : block);
    });
  }

  /// For tasks that have loops of their own, such as searches. Small ones run side
  /// by side. Large ones run in turn, and share those loops.
  template <class Body>
  void run_jobs(Index jobs, double flops_a_job, const Body& body) {
    const bool is_small = flops_a_job <= kMostFlopsSideBySide;
    run(jobs, is_small ? static_cast<double>(jobs) * flops_a_job : 0, body);
  }

  /// Throws `Cancelled` if the caller has asked to stop.
  void poll();
  /// For single-threaded work inside a task, which still stops when this does.
  Control nested();

 private:
  static constexpr double kPollingFlops = 1e7;
  static constexpr double kMostFlopsSideBySide = 1e9;
  class Pool;

  bool must_stop() const;
  bool is_worth_sharing(double flops);
  void share(Index tasks, const std::function<void(Index)>& body);

  Control control_;
  std::unique_ptr<Pool> pool_;
  /// The work that could have been shared before there was a pool.
  double unshared_flops_ = 0;
};

}  // namespace simkrig::detail
