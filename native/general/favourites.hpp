// For each variable, a few elements that have lately been witnesses of a capped sum over it.
//
// A variable that nothing ties down often has witnesses that serve nearly everywhere, however rare
// such elements are. One that serves moves to the front, and a newcomer enters at the last place
// that is always tried. Only elements that may meet far constants are admitted.
#pragma once

#include <algorithm>
#include <array>

#include "general/world.hpp"

namespace sparsefo::general {

class Favourites {
 public:
  static constexpr Id kNone = -1;
  static constexpr Value kMisses = 4;  // The most that a search puts up with.
  using List = std::array<Id, 12>;     // No element is in it twice.

  static bool suit(Value cap) { return cap != kUncapped && cap + kMisses <= std::ssize(List{}); }

  explicit Favourites(const World& world) : roaming_(world.roaming) {
    List list;
    list.fill(kNone);
    auto next = list.begin();
    for (std::size_t each = 1; each <= list.size(); ++each) {
      for (const Id element : world.probes(each)) {
        if (next != list.end() && std::find(list.begin(), next, element) == next) *next++ = element;
      }
    }
    lists_.fill(list);
  }

  List of(Variable variable) const { return lists_[variable]; }

  // After how many misses to give up: the first, unless going on has paid lately or is due a try.
  Value patience(Variable variable) const { return credits_[variable] >= 0 ? kMisses : 1; }

  void note_search(Variable variable, bool found, Value misses) {
    int& credit = credits_[variable];
    if (!found) credit = credit == 1 - kTryEvery ? 0 : credit - 1;
    if (found && misses > 0) credit = kReward;
  }

  void note_witness(Variable variable, Id element, Value cap) {
    if (!suit(cap)) return;
    List& list = lists_[variable];
    const auto found = std::ranges::find(list, element);
    if (found != list.end()) {
      std::rotate(list.begin(), found, found + 1);
    } else if (element >= roaming_) {
      list.back() = element;
      std::rotate(list.begin() + kMisses - 1, list.end() - 1, list.end());
    }
  }

 private:
  static constexpr int kTryEvery = 16, kReward = 64;

  Id roaming_;
  std::array<int, kMaxVariables> credits_{};
  std::array<List, kMaxVariables> lists_;
};

}  // namespace sparsefo::general
