// Dirty sets: for each variable, the elements at which a simplified term may be wrong.
//
// Dirt is a list of patches that point into relations and memos, so handing a hub's row upwards
// costs nothing. Only the sum that binds a variable reads the elements of its patches.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "general/term.hpp"
#include "general/work.hpp"

namespace sparsefo::general {

struct Patch {
  Variable variable;
  std::span<const Id> elements;              // Sorted and distinct.
  std::shared_ptr<const DirtySets> owner{};  // What holds the elements, unless the World does.
};

using Dirt = std::vector<Patch>;

inline void append(Dirt& dirt, std::span<const Patch> more) {
  dirt.insert(dirt.end(), more.begin(), more.end());
}

inline void append(Dirt& dirt, const std::shared_ptr<const DirtySets>& sets) {
  if (!sets) return;
  for (const auto& [variable, elements] : *sets) dirt.push_back({variable, elements, sets});
}

// Unites patches, in a bitmap that is blank between calls.
class Merger {
 public:
  Merger(Id size, Work& work) : work_(work), bits_(size / kWord + 1) {}

  // Removes the patches of one variable, and returns their elements, sorted and distinct.
  std::vector<Id> take(Dirt& dirt, Variable variable);
  // One set for each variable that has dirty elements. Null if none has.
  std::shared_ptr<const DirtySets> merged(Dirt dirt);

 private:
  static constexpr Id kWord = 64;

  void mark(std::span<const Id> elements);
  std::vector<Id> marked();

  Work& work_;
  std::vector<std::uint64_t> bits_;
  std::vector<Id> words_;  // Those that are not blank.
  std::vector<std::span<const Id>> long_patches_;
};

}  // namespace sparsefo::general
