#include "common/parallel.hpp"

#include <chrono>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <thread>

namespace sparsefo {
namespace {

// All that a late thread touches.
struct Shift {
  std::mutex mutex;
  std::condition_variable left;
  const std::function<void()>* work = nullptr;  // Null once the shift is over.
  int present = 0;

  void attend() {
    std::unique_lock lock(mutex);
    const auto* own = work;
    if (!own) return;
    ++present;
    lock.unlock();
    (*own)();
    lock.lock();
    if (--present == 0) left.notify_one();
  }
};

}  // namespace

void run_on_threads(std::int64_t others, const std::function<void()>& work,
                    const std::function<void()>& waiting) {
  const auto shift = std::make_shared<Shift>();
  shift->work = &work;
  try {
    for (; others > 0; --others) std::thread(&Shift::attend, shift).detach();
  } catch (const std::exception&) {
    // The threads that did start are enough.
  }
  work();
  std::unique_lock lock(shift->mutex);
  shift->work = nullptr;
  while (!shift->left.wait_for(lock, std::chrono::milliseconds(20),
                               [&] { return shift->present == 0; })) {
    lock.unlock();
    waiting();
    lock.lock();
  }
}

}  // namespace sparsefo
