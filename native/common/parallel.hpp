// Work shared between threads in chunks, handed out in order.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <exception>
#include <functional>
#include <vector>

#include "common/control.hpp"

namespace sparsefo {

// The chunks [begin, end) of a range. Their bounds do not depend on the number of threads.
class Chunks {
 public:
  Chunks(std::int64_t count, std::int64_t grain) : count_(count), grain_(grain) {}

  std::int64_t size() const { return (count_ + grain_ - 1) / grain_; }
  std::int64_t index(std::int64_t begin) const { return begin / grain_; }
  void abandon() { next_ = count_; }

  bool take(std::int64_t& begin, std::int64_t& end) {
    begin = next_.fetch_add(grain_, std::memory_order_relaxed);
    end = std::min(begin + grain_, count_);
    return begin < count_;
  }

 private:
  std::int64_t count_, grain_;
  std::atomic<std::int64_t> next_ = 0;
};

// Runs `work`, which must not throw, on this thread and on up to `others` more. On a busy machine
// a thread can take milliseconds to start, so one that comes after the end is not waited for.
// `waiting` is called every 20 ms, while this thread waits for those that took part.
void run_on_threads(std::int64_t others, const std::function<void()>& work,
                    const std::function<void()>& waiting);

// Runs `work()` on each thread, where it sets up its own state and then drains `chunks`.
// The calling thread takes part, and keeps polling while it waits: only it can see Ctrl-C.
template <class Work>
void in_parallel(Control& control, Chunks& chunks, Work work) {
  const std::int64_t threads = std::min<std::int64_t>(control.threads(), chunks.size());
  if (threads <= 1) return void(work());
  std::exception_ptr failure;
  std::atomic_flag failed;
  auto guarded = [&](auto&& task) {
    try {
      task();
    } catch (...) {
      if (!failed.test_and_set()) failure = std::current_exception();
      chunks.abandon();
    }
  };
  run_on_threads(threads - 1, [&] { guarded(work); }, [&] { guarded([&] { control.poll(); }); });
  if (failure) std::rethrow_exception(failure);
}

// Calls `body(begin, end)` for every chunk of [0, count), polling between chunks.
template <class Body>
void parallel_for(Control& control, std::int64_t count, std::int64_t grain, Body body) {
  Chunks chunks(count, grain);
  in_parallel(control, chunks, [&] {
    for (std::int64_t begin, end; chunks.take(begin, end);) {
      body(begin, end);
      control.poll();
    }
  });
}

}  // namespace sparsefo
