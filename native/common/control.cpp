#include "common/control.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

namespace sparsefo {
namespace {

constexpr std::chrono::milliseconds kSlowChecksEvery{20};
constexpr std::uint64_t kSmallAllocation = 1 << 22;

std::uint64_t resident_bytes() {
  std::uint64_t mapped = 0, resident = 0;
  if (std::ifstream("/proc/self/statm") >> mapped >> resident) {
    return resident * static_cast<std::uint64_t>(sysconf(_SC_PAGESIZE));
  }
  rusage usage{};  // Without /proc, the peak is the nearest figure. macOS gives it in bytes.
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<std::uint64_t>(usage.ru_maxrss);
}

}  // namespace

Control::Control(int threads, double seconds, std::uint64_t memory,
                 std::function<bool()> interrupted)
    : threads_(std::max(threads, 1)),
      seconds_(seconds),
      memory_(memory),
      interrupted_(std::move(interrupted)) {}

void Control::poll() {
  if (cancelled_) throw Stopped(Limit::interrupt);
  if (turn_is_over()) wait_for_turn();
  if (steps() > budget || dismissed_) throw Stopped(Limit::budget);
  const auto now = Clock::now();
  if (std::chrono::duration<double>(now - start_).count() > seconds_) throw Stopped(Limit::time);

  thread_local Clock::time_point last_slow_check = now;
  if (now - last_slow_check < kSlowChecksEvery) return;
  last_slow_check = now;
  if (resident_bytes() > memory_) throw Stopped(Limit::memory);
  if (interrupted_()) {
    cancelled_ = true;
    throw Stopped(Limit::interrupt);
  }
}

void Control::grant(std::uint64_t more) {
  const std::lock_guard lock(turn_mutex_);
  // A turn that ran over shortens the next ones, so the shares hold whatever the grain of polling.
  turn_end_ = (turn_end_ == UINT64_MAX ? steps() : turn_end_.load()) + more;
  if (waiting_since_ && !turn_is_over()) {
    waited_ = waited_ + std::chrono::duration<double>(Clock::now() - *waiting_since_).count();
    waiting_since_.reset();
    turn_changed_.notify_all();
  }
}

void Control::wait_for_turn() {
  std::unique_lock lock(turn_mutex_);
  while (turn_is_over() && !dismissed_) {
    if (!waiting_since_) {
      waiting_since_ = Clock::now();
      turn_changed_.notify_all();
    }
    turn_changed_.wait(lock);
  }
}

void Control::await_turn(Control& watcher) {
  for (;;) {
    watcher.poll();
    std::unique_lock lock(turn_mutex_);
    auto idle = [&] { return finished_ || waiting_since_; };
    if (turn_changed_.wait_for(lock, kSlowChecksEvery, idle)) return;
  }
}

void Control::finish() {
  const std::lock_guard lock(turn_mutex_);
  finished_ = true;
  turn_changed_.notify_all();
}

void Control::cancel() {
  const std::lock_guard lock(turn_mutex_);
  dismissed_ = true;
  turn_changed_.notify_all();
}

void Control::reserve(std::uint64_t bytes) const {
  if (bytes < kSmallAllocation) return;
  if (bytes > memory_ || resident_bytes() > memory_ - bytes) throw Stopped(Limit::memory);
}

}  // namespace sparsefo
