// Recent values of sums, by the values of their free variables.
//
// Neighbours have close names and are visited in turn, so the same inner sums come up again soon.
// A new value takes the slot of an old one. Nothing relies on a hit, so this changes only
// constants.
#pragma once

#include <array>
#include <bit>
#include <vector>

#include "general/scope.hpp"
#include "general/term.hpp"

namespace sparsefo::general {

class Recall {
 public:
  explicit Recall(Id size)
      : slots_(std::bit_ceil(std::min(kSlotsEach * (std::size_t{1} + size), kMostSlots))) {}

  // The value of a node whose free variables are all in the scope, from `compute()` if not known.
  template <class Compute>
  Value value(const Node& node, const Scope& scope, Compute compute) {
    if (std::popcount(node.free) > kMostVariables) return compute();
    Key key{node.serial, {}};
    std::uint64_t hash = node.hash;
    Id* next = key.elements.data();
    for (Variables rest = node.free; rest != 0; rest &= rest - 1) {
      hash = mix(hash, *next++ = scope.values[std::countr_zero(rest)]);
    }
    Slot& slot = slots_[hash & (slots_.size() - 1)];
    if (slot.key != key) slot = {key, compute()};
    return slot.value;
  }

 private:
  static constexpr int kMostVariables = 4;
  static constexpr std::size_t kSlotsEach = 32, kMostSlots = 1 << 13;

  struct Key {
    std::uint64_t serial = 0;
    std::array<Id, kMostVariables> elements{};
    bool operator==(const Key&) const = default;
  };
  struct Slot {
    Key key;
    Value value = 0;
  };

  std::vector<Slot> slots_;
};

}  // namespace sparsefo::general
