// Limits on a running kernel: time, memory, Ctrl-C and a budget of steps.
//
// A kernel counts its work on a Meter, one for each thread. Every few tens of thousands of steps
// the meter polls the Control, which throws once a limit is passed. Kernels own their memory
// through containers, so unwinding leaves nothing behind.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <exception>
#include <functional>
#include <mutex>
#include <optional>

namespace sparsefo {

enum class Limit { time, memory, interrupt, budget };

struct Stopped : std::exception {
  explicit Stopped(Limit reached) : limit(reached) {}
  const char* what() const noexcept override { return "a limit was reached"; }
  Limit limit;
};

class Control {
 public:
  // `interrupted` is asked now and then, on whichever thread polls, whether to stop.
  Control(int threads, double seconds, std::uint64_t memory, std::function<bool()> interrupted);

  int threads() const { return threads_; }
  std::uint64_t memory() const { return memory_; }
  std::uint64_t steps() const { return steps_.load(std::memory_order_relaxed); }

  // Kernels stop once `steps()` passes this value.
  std::uint64_t budget = UINT64_MAX;

  void add_steps(std::uint64_t steps) { steps_.fetch_add(steps, std::memory_order_relaxed); }
  void poll();
  // Call before a large allocation: throws if the process would outgrow its memory limit.
  void reserve(std::uint64_t bytes) const;

  // Taking turns: once the granted steps are used up, `poll` waits for more.
  void grant(std::uint64_t steps);
  bool takes_turns() const { return turn_end_ != UINT64_MAX; }
  bool turn_is_over() const { return steps() > turn_end_.load(std::memory_order_relaxed); }
  // Returns once the work waits or has called `finish`. Polls `watcher` meanwhile.
  void await_turn(Control& watcher);
  void finish();
  // Makes the work stop as if over its budget.
  void cancel();
  // The seconds that have passed between turns.
  double waited() const { return waited_; }

 private:
  using Clock = std::chrono::steady_clock;

  void wait_for_turn();

  int threads_;
  double seconds_;
  std::uint64_t memory_;
  std::function<bool()> interrupted_;
  Clock::time_point start_ = Clock::now();
  std::atomic<std::uint64_t> steps_ = 0;
  std::atomic<bool> cancelled_ = false;  // Set on Ctrl-C, so that every thread stops.

  std::mutex turn_mutex_;
  std::condition_variable turn_changed_;
  std::atomic<std::uint64_t> turn_end_ = UINT64_MAX;
  std::atomic<bool> dismissed_ = false;
  std::atomic<double> waited_ = 0;
  std::optional<Clock::time_point> waiting_since_;
  bool finished_ = false;
};

class Meter {
 public:
  // Work in turns polls more often, or a short turn would run over by more than its length.
  explicit Meter(Control& control)
      : control_(control), poll_every_(control.takes_turns() ? 1 << 12 : 1 << 15) {}
  Meter(const Meter&) = delete;
  ~Meter() { control_.add_steps(pending_); }

  void tick(std::uint64_t steps = 1) {
    pending_ += steps;
    if (pending_ >= poll_every_) [[unlikely]] {
      flush();
    }
  }

  void flush() {
    control_.add_steps(pending_);
    pending_ = 0;
    control_.poll();
  }

 private:
  Control& control_;
  std::uint64_t poll_every_, pending_ = 0;
};

}  // namespace sparsefo
