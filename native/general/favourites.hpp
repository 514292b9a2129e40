// For each variable, a few elements that have lately been witnesses of an `exists` over it.
//
// A variable that nothing ties down often has a witness that serves nearly everywhere, however
// rare such elements are. One that serves moves to the front, and a newcomer replaces the last.
#pragma once

#include <algorithm>
#include <array>
#include <ranges>

#include "general/world.hpp"

namespace sparsefo::general {

class Favourites {
 public:
  static constexpr Id kNone = -1;
  using List = std::array<Id, 4>;

  explicit Favourites(const World& world) : roaming_(world.roaming) {
    List first;
    first.fill(kNone);
    std::ranges::copy(world.probes(1) | std::views::take(first.size()), first.begin());
    lists_.fill(first);
  }

  List of(Variable variable) const { return lists_[variable]; }

  void note_witness(Variable variable, Id element) {
    List& list = lists_[variable];
    const auto found = std::ranges::find(list, element);
    if (found != list.end()) {
      std::rotate(list.begin(), found, found + 1);
    } else if (element >= roaming_) {
      list.back() = element;
    }
  }

 private:
  Id roaming_;
  std::array<List, kMaxVariables> lists_;
};

}  // namespace sparsefo::general
