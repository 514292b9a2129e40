#include "general/team.hpp"

#include <algorithm>
#include <chrono>
#include <thread>

#include "general/eliminator.hpp"

namespace sparsefo::general {
namespace {

constexpr std::size_t kChunksEach = 4;

// Most waits are short, so the first pauses only yield.
void pause(int& pauses) {
  constexpr int kYields = 64, kLongest = 1000;
  if (pauses < kYields + kLongest) ++pauses;
  if (pauses <= kYields) return std::this_thread::yield();
  std::this_thread::sleep_for(std::chrono::microseconds(pauses - kYields));
}

bool lies_within(const Task* inner, const Task& outer) {
  while (inner != nullptr && inner != &outer) inner = inner->within.get();
  return inner != nullptr;
}

}  // namespace

Team::Team(const World& world, Integers& integers, Control& control)
    : truths(world.size()), world_(world), integers_(integers), control_(control) {}

Team::~Team() {
  whole_.done = true;
  for (const pthread_t thread : threads_) pthread_join(thread, nullptr);
}

// Some systems give a new thread a small stack by default, and std::thread cannot ask for more.
void Team::start_threads() {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, Work::kStackBytes + (2 << 20));
  const auto entry = [](void* team) -> void* { return static_cast<Team*>(team)->serve(), nullptr; };
  threads_.reserve(control_.threads());
  for (int i = 1; i < control_.threads(); ++i) {
    pthread_t thread;
    if (pthread_create(&thread, &attributes, entry, this) == 0) threads_.push_back(thread);
  }
  pthread_attr_destroy(&attributes);
}

void Team::serve() {
  try {
    Work work(control_);
    Eliminator eliminator(world_, integers_, work, *this);
    await(whole_, eliminator);
  } catch (...) {
    fail(std::current_exception());
  }
}

void Team::share(const std::shared_ptr<SharedLoop>& loop, Eliminator& poster) {
  std::call_once(started_, [&] { start_threads(); });
  {
    const std::lock_guard lock(mutex_);
    loops_.push_back(loop);
    has_loops_ = true;
  }
  try {
    await(*loop, poster);
  } catch (...) {
    // Other threads read the poster's stack until they have left the loop.
    fail(std::current_exception());
    for (int pauses = 0;; pause(pauses)) {
      const std::lock_guard lock(mutex_);
      if (loop->running == 0) throw;
    }
  }
}

void Team::await(const Task& task, Eliminator& waiter) {
  for (int pauses = 0; !task.done;) {
    rethrow_failure();
    if (help(task, waiter)) {
      pauses = 0;
    } else {
      control_.poll();
      pause(pauses);
    }
  }
  rethrow_failure();
}

// Takes one chunk of a loop within the task, if there is any. Chunks are small at the start, where
// the loop may yet end early, and at the end, so that all threads finish together.
bool Team::help(const Task& task, Eliminator& helper) {
  if (!has_loops_) return false;
  std::unique_lock lock(mutex_);
  const auto found = std::ranges::find_if(
      loops_, [&](const auto& loop) { return &task == &whole_ || lies_within(loop.get(), task); });
  if (failed_ || found == loops_.end()) return false;
  const std::shared_ptr<SharedLoop> loop = *found;
  const auto advance = [&](std::size_t next) {
    loop->next = next;
    if (next == loop->count) std::erase(loops_, loop);
    has_loops_ = !loops_.empty();
  };
  const std::size_t begin = loop->next;
  const std::size_t size = std::min(begin, loop->count - begin) / kChunksEach / control_.threads();
  const std::size_t end = begin + std::max<std::size_t>(size, 1);
  advance(end);
  ++loop->running;
  lock.unlock();

  bool goes_on = false;
  try {
    goes_on = helper.within(loop, [&] { return loop->run(helper, begin, end); });
  } catch (...) {
    fail(std::current_exception());
  }
  lock.lock();
  if (!goes_on) advance(loop->count);
  if (--loop->running == 0 && loop->next == loop->count) loop->done = true;
  return true;
}

Team::Standing Team::claim(std::uint64_t hash, const std::shared_ptr<Task>& claim) {
  Shard& shard = shard_of(hash);
  const std::lock_guard lock(shard.mutex);
  return shard.terms.try_emplace(hash, Standing{claim, {}}).first->second;
}

void Team::release(std::uint64_t hash, Task& claim, std::shared_ptr<const PublishedMemo> memo) {
  Shard& shard = shard_of(hash);
  const std::lock_guard lock(shard.mutex);
  if (memo) {
    shard.terms[hash] = {{}, std::move(memo)};
  } else {
    shard.terms.erase(hash);
  }
  claim.done = true;
}

std::shared_ptr<WitnessRoll> Team::roll_of(const Term& key) {
  if (is_alone()) return std::make_shared<WitnessRoll>();
  Parcel parcel(key);
  Shard& shard = shard_of(key.hash());
  const std::lock_guard lock(shard.mutex);
  for (auto [entry, end] = shard.rolls.equal_range(key.hash()); entry != end; ++entry) {
    if (entry->second.first == parcel) return entry->second.second;
  }
  const auto roll = std::make_shared<WitnessRoll>();
  shard.rolls.emplace(key.hash(), std::pair(std::move(parcel), roll));
  return roll;
}

void Team::fail(std::exception_ptr failure) {
  const std::lock_guard lock(mutex_);
  if (!failure_) failure_ = std::move(failure);
  failed_ = true;
}

void Team::rethrow_failure() {
  if (failed_) std::rethrow_exception(failure_);
}

}  // namespace sparsefo::general
