#include "support/workers.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

#include "simkrig/limits.hpp"
#include "support/processors.hpp"

namespace simkrig::detail {
namespace {

// Starting and ending a thread costs about 100 µs, and handing a loop and its data to a running one
// a few µs.
constexpr double kFlopsToStart = 1e7;
constexpr double kFlopsToShare = 1e6;
// A search's loops follow each other closely, so a thread looks for the next before it sleeps. At
// first it does not even yield, which would cost as much as a small task.
constexpr std::chrono::microseconds kEagerTime{20};
constexpr std::chrono::microseconds kSpinTime{500};
constexpr std::chrono::milliseconds kPollInterval{20};

template <class Condition>
bool spin_until(const Condition& condition) {
  const auto start = std::chrono::steady_clock::now();
  while (!condition()) {
    const auto waited = std::chrono::steady_clock::now() - start;
    if (waited > kSpinTime) return false;
    if (waited > kEagerTime) std::this_thread::yield();
  }
  return true;
}

}  // namespace

class Workers::Pool {
 public:
  Pool() = default;
  Pool(const Pool&) = delete;
  Pool& operator=(const Pool&) = delete;

  ~Pool() {
    closing_ = true;
    wake_sleepers();
    for (auto& thread : threads_) thread.join();
  }

  void grow(Index helpers) {
    try {
      while (static_cast<Index>(threads_.size()) < helpers) {
        start_elsewhere(threads_.emplace_back([this] { serve(); }));
      }
    } catch (const std::system_error&) {
      return;  // The system has no more threads: those that started do all the work.
    }
  }

  void run(Index tasks, const std::function<void(Index)>& body, Workers& owner) {
    is_running_ = true;
    body_ = &body;
    tasks_ = failed_task_ = tasks;
    unfinished_ = tasks;
    unclaimed_ = tasks;
    wake_sleepers();
    while (run_one()) poll(owner);
    const auto done = [this] { return unfinished_ == 0; };
    if (!spin_until(done)) {
      while (!sleep_until(done, kPollInterval)) poll(owner);
    }
    is_running_ = false;
    if (error_) std::rethrow_exception(std::exchange(error_, nullptr));
  }

  bool is_owner() const { return std::this_thread::get_id() == owner_; }
  bool is_running() const { return is_running_; }
  bool is_cancelled() const { return cancelled_; }

 private:
  void poll(Workers& owner) {
    try {
      if (!cancelled_) owner.poll();
    } catch (...) {
      cancelled_ = true;
      abandon(-1);
    }
  }

  // Drops the tasks not yet begun. The earliest task's error wins, as it would on one thread.
  void abandon(Index task) {
    const std::lock_guard lock(mutex_);
    if (task < failed_task_) {
      failed_task_ = task;
      error_ = std::current_exception();
    }
    unfinished_ -= unclaimed_.exchange(0);
  }

  // The loop is read only after the claim, which keeps it from ending.
  bool run_one() {
    Index left = unclaimed_;
    while (left > 0 && !unclaimed_.compare_exchange_weak(left, left - 1)) continue;
    if (left == 0) return false;
    const Index task = tasks_ - left;
    try {
      (*body_)(task);
    } catch (...) {
      abandon(task);
    }
    if (--unfinished_ == 0) wake_sleepers();
    return true;
  }

  void serve() {
    const auto wanted = [this] { return closing_ || unclaimed_ > 0; };
    while (!closing_) {
      if (run_one() || spin_until(wanted)) continue;
      while (!sleep_until(wanted, std::chrono::hours(1))) continue;
    }
  }

  template <class Condition>
  bool sleep_until(const Condition& condition, std::chrono::milliseconds longest) {
    std::unique_lock lock(mutex_);
    ++sleepers_;
    const bool holds = change_.wait_for(lock, longest, condition);
    --sleepers_;
    return holds;
  }

  // A thread counts itself before it tests its condition, so it sees the change or is woken.
  void wake_sleepers() {
    if (sleepers_ == 0) return;
    const std::lock_guard lock(mutex_);
    change_.notify_all();
  }

  const std::thread::id owner_ = std::this_thread::get_id();
  std::vector<std::thread> threads_;
  std::mutex mutex_;
  std::condition_variable change_;
  const std::function<void(Index)>* body_ = nullptr;
  bool is_running_ = false;
  Index tasks_ = 0;
  Index failed_task_ = 0;
  std::exception_ptr error_;
  std::atomic<Index> unclaimed_{0};
  std::atomic<Index> unfinished_{0};
  std::atomic<int> sleepers_{0};
  std::atomic<bool> closing_{false};
  std::atomic<bool> cancelled_{false};
};

Workers::Workers(const Control& control) : control_(control) {
  if (control.n_threads < 0 || control.n_threads > limits::kThreads) {
    throw Error("n_threads must lie between 1 and " + std::to_string(limits::kThreads) + ", not " +
                std::to_string(control.n_threads));
  }
}

Workers::~Workers() = default;

bool Workers::must_stop() const {
  if (pool_ && !pool_->is_owner()) return pool_->is_cancelled();
  return control_.should_stop && control_.should_stop();
}

void Workers::poll() {
  if (must_stop()) throw Cancelled("stopped by the caller");
}

Control Workers::nested() {
  return {1, [this] { return must_stop(); }};
}

bool Workers::is_worth_sharing(double flops) {
  if (flops < kFlopsToShare || (pool_ && pool_->is_running())) return false;
  if (!pool_) {
    unshared_flops_ += flops;
    if (unshared_flops_ < kFlopsToStart) return false;
  }
  if (control_.n_threads == 0) control_.n_threads = usable_processors();
  return control_.n_threads > 1;
}

void Workers::share(Index tasks, const std::function<void(Index)>& body) {
  if (!pool_) pool_ = std::make_unique<Pool>();
  pool_->grow(std::min<Index>(control_.n_threads, tasks) - 1);
  pool_->run(tasks, body, *this);
}

}  // namespace simkrig::detail
