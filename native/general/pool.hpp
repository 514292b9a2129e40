// Where the nodes of terms live: each once, in a hash table.
//
// A node that nothing refers to stays, with its memo, until the next sweep. So recent results are
// found again for free, while memory stays in proportion to what is still held.
#pragma once

#include <span>
#include <vector>

#include "general/term.hpp"
#include "general/work.hpp"
#include "general/world.hpp"

namespace sparsefo::general {

class Pool {
 public:
  Pool(const World& world, Integers& integers, Work& work);
  Pool(const Pool&) = delete;
  ~Pool();

  // The node with exactly this head and these parts. Nothing is simplified.
  Term intern(Head head, std::span<const Part> parts);

 private:
  struct Slot {
    std::uint64_t hash = 0;
    Node* node = nullptr;
  };

  Node* create(Head head, std::span<const Part> parts, std::uint64_t hash);
  void describe(Node& node) const;
  Range range_of(const Node& node) const;
  void sweep();
  void place(Node* node);

  const World& world_;
  Integers& integers_;
  Work& work_;
  std::vector<Node*> nodes_;  // Oldest first, so parts come before the nodes that hold them.
  std::vector<Slot> slots_;
  std::size_t next_sweep_ = 0;
  std::uint64_t created_ = 0;
};

}  // namespace sparsefo::general
