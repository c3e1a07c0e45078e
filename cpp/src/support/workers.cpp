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

// Starting a thread costs about 50 µs, and handing a loop to a running one about 2 µs.
constexpr double kFlopsToStart = 1e6;
constexpr double kFlopsToShare = 2e5;
// A search's loops follow each other closely, so a thread looks for the next before it sleeps.
constexpr std::chrono::microseconds kSpinTime{200};
constexpr std::chrono::milliseconds kPollInterval{20};

template <class Condition>
void spin_until(const Condition& condition) {
  const auto deadline = std::chrono::steady_clock::now() + kSpinTime;
  while (!condition() && std::chrono::steady_clock::now() < deadline) std::this_thread::yield();
}

}  // namespace

class Workers::Pool {
 public:
  Pool() = default;
  Pool(const Pool&) = delete;
  Pool& operator=(const Pool&) = delete;

  ~Pool() {
    {
      const std::lock_guard lock(mutex_);
      closing_ = true;
    }
    wake_.notify_all();
    for (auto& thread : threads_) thread.join();
  }

  void grow(Index helpers) {
    try {
      while (static_cast<Index>(threads_.size()) < helpers) {
        threads_.emplace_back([this] { serve(); });
      }
    } catch (const std::system_error&) {
      return;  // The system has no more threads: those that started do all the work.
    }
  }

  void run(Index tasks, const std::function<void(Index)>& body, Workers& owner) {
    {
      const std::lock_guard lock(mutex_);
      body_ = &body;
      next_ = 0;
      failed_task_ = tasks;
      unclaimed_ = tasks;
      unfinished_ = tasks;
    }
    wake_.notify_all();
    while (run_one()) poll(owner);
    const auto done = [this] { return unfinished_ == 0; };
    spin_until(done);
    std::unique_lock lock(mutex_);
    while (!done_.wait_for(lock, kPollInterval, done)) {
      lock.unlock();
      poll(owner);
      lock.lock();
    }
    if (error_) std::rethrow_exception(std::exchange(error_, nullptr));
  }

  bool is_owner() const { return std::this_thread::get_id() == owner_; }
  bool is_cancelled() const { return cancelled_; }

 private:
  void poll(Workers& owner) {
    try {
      if (!cancelled_) owner.poll();
    } catch (...) {
      const std::lock_guard lock(mutex_);
      cancelled_ = true;
      abandon(-1);
    }
  }

  // Drops the tasks not yet begun. The earliest task's error wins, as it would on one thread.
  void abandon(Index task) {
    if (task < failed_task_) {
      failed_task_ = task;
      error_ = std::current_exception();
    }
    unfinished_ -= unclaimed_.exchange(0);
  }

  bool run_one() {
    std::unique_lock lock(mutex_);
    if (unclaimed_ == 0) return false;
    --unclaimed_;
    const Index task = next_++;
    lock.unlock();
    try {
      (*body_)(task);
      lock.lock();
    } catch (...) {
      lock.lock();
      abandon(task);
    }
    if (--unfinished_ == 0) done_.notify_all();
    return true;
  }

  void serve() {
    const auto wanted = [this] { return closing_ || unclaimed_ > 0; };
    while (!closing_) {
      if (run_one()) continue;
      spin_until(wanted);
      if (wanted()) continue;
      std::unique_lock lock(mutex_);
      wake_.wait(lock, wanted);
    }
  }

  const std::thread::id owner_ = std::this_thread::get_id();
  std::vector<std::thread> threads_;
  std::mutex mutex_;
  std::condition_variable wake_;
  std::condition_variable done_;
  const std::function<void(Index)>* body_ = nullptr;
  Index next_ = 0;
  Index failed_task_ = 0;
  std::exception_ptr error_;
  // Written under the mutex; atomic so that spinning threads may read them without it.
  std::atomic<Index> unclaimed_{0};
  std::atomic<Index> unfinished_{0};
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

void Workers::poll() {
  if (control_.should_stop && control_.should_stop()) throw Cancelled("stopped by the caller");
}

Control Workers::nested() {
  return {1, [this] {
            if (pool_ && !pool_->is_owner()) return pool_->is_cancelled();
            return control_.should_stop && control_.should_stop();
          }};
}

bool Workers::is_worth_sharing(double flops) {
  if (flops < (pool_ ? kFlopsToShare : kFlopsToStart)) return false;
  if (control_.n_threads == 0) control_.n_threads = usable_processors();
  return control_.n_threads > 1;
}

void Workers::share(Index tasks, const std::function<void(Index)>& body) {
  if (!pool_) pool_ = std::make_unique<Pool>();
  pool_->grow(std::min<Index>(control_.n_threads, tasks) - 1);
  pool_->run(tasks, body, *this);
}

}  // namespace simkrig::detail
