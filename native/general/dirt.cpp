#include "general/dirt.hpp"

#include <algorithm>
#include <bit>

namespace sparsefo::general {

std::vector<Id> Merger::take(Dirt& dirt, Variable variable) {
  constexpr std::size_t kLongPatch = 16;
  work_.tick(dirt.size());
  for (const Patch& patch : dirt) {
    if (patch.variable != variable) continue;
    if (patch.elements.size() < kLongPatch) {
      mark(patch.elements);
    } else {
      long_patches_.push_back(patch.elements);
    }
  }
  // Many elements of one cluster lead to the same memo. Reading it once keeps the cost linear.
  const auto place = [](std::span<const Id> elements) {
    return std::pair(reinterpret_cast<std::uintptr_t>(elements.data()), elements.size());
  };
  std::ranges::sort(long_patches_, {}, place);
  const auto repeated = std::ranges::unique(long_patches_, {}, place);
  std::for_each(long_patches_.begin(), repeated.begin(), [&](auto elements) { mark(elements); });
  long_patches_.clear();
  std::erase_if(dirt, [&](const Patch& patch) { return patch.variable == variable; });
  return marked();
}

void Merger::mark(std::span<const Id> elements) {
  work_.tick(elements.size());
  for (const std::uint32_t element : elements) {
    std::uint64_t& word = bits_[element / kWord];
    if (word == 0) words_.push_back(element / kWord);
    word |= std::uint64_t{1} << element % kWord;
  }
}

std::vector<Id> Merger::marked() {
  std::ranges::sort(words_);
  std::size_t size = 0;
  for (const Id word : words_) size += std::popcount(bits_[word]);
  work_.reserve(size * sizeof(Id));
  std::vector<Id> elements(size);
  Id* next = elements.data();
  for (const Id word : words_) {
    for (auto rest = std::exchange(bits_[word], 0); rest != 0; rest &= rest - 1) {
      *next++ = word * kWord + std::countr_zero(rest);
    }
  }
  words_.clear();
  return elements;
}

std::shared_ptr<const DirtySets> Merger::merged(Dirt dirt) {
  Variables dirty = 0;
  for (const Patch& patch : dirt) dirty |= patch.elements.empty() ? 0 : only(patch.variable);
  if (dirty == 0) return {};
  auto sets = std::make_shared<DirtySets>();
  sets->reserve(std::popcount(dirty));
  for (; dirty != 0; dirty &= dirty - 1) {
    const auto variable = static_cast<Variable>(std::countr_zero(dirty));
    sets->push_back({variable, take(dirt, variable)});
  }
  return sets;
}

}  // namespace sparsefo::general
