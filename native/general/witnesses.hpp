// Elements known to be witnesses, which clusters borrow in place of their own.
//
// A witness c of type t, for a body b, means that b(c) is positive wherever t holds, unless the
// value of some variable *spoils* it, by lying in its dirt. A cluster may borrow if enough
// witnesses outside it are left unspoilt, whatever clean values the variables take. It never takes
// on their dirt, which would bring far elements together in one term, except for front elements.
#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "general/dirt.hpp"
#include "general/world.hpp"

namespace sparsefo::general {

// The witnesses of one type for one body that any thread has found. It only grows.
struct WitnessRoll {
  std::mutex mutex;
  std::atomic<std::size_t> size = 0;
  std::vector<Id> elements;
  std::vector<std::shared_ptr<const DirtySets>> dirt;
};

// One thread's view of a roll.
class Witnesses {
 public:
  explicit Witnesses(std::shared_ptr<WitnessRoll> roll) : roll_(std::move(roll)) {}

  // What a cluster asks for: `needed` witnesses that are not among its own sorted `elements`.
  struct Request {
    std::span<const Id> elements;
    Value needed;
  };

  // How many witnesses suffice if a value of each variable spoils two, and one is in the cluster.
  static std::size_t plenty(Value cap, int variables) { return cap + 2 * variables + 1; }

  std::size_t size() const { return roll_->size; }
  bool holds(Id element);
  // Takes in a witness, unless it is known.
  void add(Id element, std::shared_ptr<const DirtySets> dirt);

  // Whether a request is met at all values but a few front elements, which are appended to `dirt`.
  bool meet_anywhere(const Request& request, Dirt& dirt, const World& world, Work& work);
  // Whether a request is met at all values outside `dirty`.
  bool meet_outside(const Request& request, std::span<const DirtySet> dirty, const World& world,
                    Work& work);

 private:
  // Values of a variable that spoil the same witnesses.
  struct Spoilers {
    std::vector<Id> spoilt;  // Places in `elements_`.
    std::vector<Id> values;
  };
  struct Threat {
    Variable variable;
    std::vector<Spoilers> groups;  // Those that spoil most come first.
  };

  void catch_up();
  void review(const World& world, Work& work);
  template <class Counts>
  Value survivors(std::vector<int> lost, Counts counts, Work& work) const;

  std::shared_ptr<WitnessRoll> roll_;
  std::vector<Id> elements_, sorted_;
  std::vector<std::shared_ptr<const DirtySets>> dirt_;

  // What `review` derives from those.
  bool reviewed_ = true;
  std::vector<Threat> threats_;
  Dirt core_;  // The front elements that spoil many.
  Value always_left_ = 0, left_outside_core_ = 0;
};

}  // namespace sparsefo::general
