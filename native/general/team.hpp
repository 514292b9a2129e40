// The threads of one elimination, and the little that they share.
//
// Each thread has an Eliminator with a pool of its own, so building a term takes no lock. A long
// loop is posted for others to take chunks of. A memo about heavy elements is claimed by the first
// thread that needs it, and published if it was costly, so that a hub's cluster is read once.
//
// Loops and claims are tasks, each begun within another. A thread that waits for a task meanwhile
// helps with the loops within it, and with no others. Those need only simpler terms than any that
// the thread has claimed itself, so no wait can close a cycle.
#pragma once

#include <pthread.h>

#include <array>
#include <atomic>
#include <functional>
#include <memory>
#include <mutex>
#include <unordered_map>
#include <vector>

#include "general/parcel.hpp"
#include "general/truths.hpp"
#include "general/witnesses.hpp"

namespace sparsefo::general {

class Eliminator;

struct Task {
  Task() = default;
  explicit Task(std::shared_ptr<const Task> outer) : within(std::move(outer)) {}

  std::shared_ptr<const Task> within;
  std::atomic<bool> done = false;
};

// The steps [next, count) of a loop.
struct SharedLoop : Task {
  using Task::Task;

  // Takes the steps [begin, end), and returns whether the loop is to go on.
  std::function<bool(Eliminator&, std::size_t begin, std::size_t end)> run;
  std::size_t next = 0, count = 0;
  std::size_t running = 0;  // Chunks that were taken and are not finished.
};

struct PublishedMemo {
  Parcel term, result;
  std::shared_ptr<const DirtySets> dirty;
};

class Team {
 public:
  Team(const World& world, Integers& integers, Control& control);
  Team(const Team&) = delete;
  ~Team();

  bool is_alone() const { return control_.threads() == 1; }

  // Returns once every step is taken. The other threads start when they are first needed.
  void share(const std::shared_ptr<SharedLoop>& loop, Eliminator& poster);
  // Returns once the task is done. Throws if any thread has failed.
  void await(const Task& task, Eliminator& waiter);

  // What is known of the term with a hash. If nothing is, `claim` becomes its task.
  struct Standing {
    std::shared_ptr<const Task> task;
    std::shared_ptr<const PublishedMemo> memo;
  };
  Standing claim(std::uint64_t hash, const std::shared_ptr<Task>& claim);
  // Ends a claim, with the memo if it is worth keeping.
  void release(std::uint64_t hash, Task& claim, std::shared_ptr<const PublishedMemo> memo);

  // The same roll for equal keys, from whichever pool.
  std::shared_ptr<WitnessRoll> roll_of(const Term& key);

  // Makes the first failure that of all threads.
  void fail(std::exception_ptr failure);
  void rethrow_failure();

  Truths truths;

 private:
  struct alignas(64) Shard {
    std::mutex mutex;
    std::unordered_map<std::uint64_t, Standing> terms;
    std::unordered_multimap<std::uint64_t, std::pair<Parcel, std::shared_ptr<WitnessRoll>>> rolls;
  };

  Shard& shard_of(std::uint64_t hash) { return shards_[(hash >> 32) % shards_.size()]; }
  bool help(const Task& task, Eliminator& helper);
  void start_threads();
  void serve();

  const World& world_;
  Integers& integers_;
  Control& control_;
  std::array<Shard, 64> shards_;

  std::mutex mutex_;                                // For the loops, and for the failure.
  std::vector<std::shared_ptr<SharedLoop>> loops_;  // Those with steps left, oldest first.
  std::atomic<bool> has_loops_ = false, failed_ = false;
  std::exception_ptr failure_;

  Task whole_;  // Every task lies within this one.
  std::once_flag started_;
  std::vector<pthread_t> threads_;
};

}  // namespace sparsefo::general
