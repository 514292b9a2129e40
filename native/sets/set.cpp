#include "sets/set.hpp"

#include <algorithm>

#include "engine/cursor.hpp"

namespace sparsefo::sets {

using engine::bisect, engine::gallop;

std::vector<Word> bitmap_of(std::span<const Id> elements, Id size) {
  std::vector<Word> words(word_of(size) + 1);
  for (const Id element : elements) words[word_of(element)] |= bit_of(element);
  return words;
}

Id Set::last_below(Id limit) const {
  if (!words) {
    const Id* place = bisect(ids, ids + size, limit);
    return place == ids ? -1 : place[-1];
  }
  for (Id place = std::min(word_of(limit), end_word() - 1); place >= first_word(); --place) {
    const Word bits = word(place) & (place == word_of(limit) ? bit_of(limit) - 1 : ~Word{0});
    if (bits != 0) return 64 * place + 63 - std::countl_zero(bits);
  }
  return -1;
}

Lease Algebra::borrow() {
  if (pool_.empty()) {
    pool_.reserve(memories_.size() + 1);  // So that giving back cannot fail.
    pool_.push_back(&memories_.emplace_back(Lease::Memory{&pool_}));
  }
  Lease lease(pool_.back());
  pool_.pop_back();
  return lease;
}

// The set whose words `compute(words)` writes, over the range of a bitmap.
template <class Compute>
Set Algebra::mapped(const Set& like, Compute compute) {
  Lease lease = borrow();
  lease->words.resize(ones_.size());
  Word* words = lease->words.data();
  compute(words);
  Set set{0, nullptr, words, like.from, like.to, std::move(lease)};
  const Id first = set.first_word(), end = set.end_word();
  words[first] = set.word(first);
  words[end - 1] = set.word(end - 1);
  Id size = 0;
  for (Id place = first; place < end; ++place) size += std::popcount(words[place]);
  set.size = size;
  spend(set.cost() / 2);
  if (size == 0) return {};
  return 2 * size > set.cost() ? set : filtered(set, [](Id) { return true; });
}

Set Algebra::masked(const Set& set, const Word* bits, bool wanted) {
  if (set.size == 0) return {};
  if (!set.words) return filtered(set, [&](Id element) { return has(bits, element) == wanted; });
  return mapped(set, [own = set.words, bits, flip = wanted ? 0 : ~Word{0}, first = set.first_word(),
                      end = set.end_word()](Word* words) {
    for (Id place = first; place < end; ++place) words[place] = own[place] & (bits[place] ^ flip);
  });
}

Set Algebra::among(const Set& set, std::span<const Id> list) {
  const Id *begin = list.data(), *end = begin + list.size();
  if (set.words) {
    if (set.from > 0) begin = bisect(begin, end, set.from);
    if (begin != end && end[-1] >= set.to) end = bisect(begin, end, set.to);
    const Set clipped = Set::of({begin, end});
    return is_range(set) ? clipped : masked(clipped, set.words, true);
  }
  std::span shorter = set.list();
  if (shorter.size() > list.size()) {
    begin = set.ids;
    end = begin + set.size;
    shorter = list;
  }
  spend(shorter.size());
  return filtered(Set::of(shorter), [&](Id element) {
    begin = gallop(begin, end, element);
    return begin != end && *begin == element;
  });
}

Set Algebra::without(const Set& set, const Set& part) {
  if (part.size == 0) return set;
  if (part.size == set.size) return {};
  if (part.words) return masked(set, part.words, false);
  if (set.words) {
    return mapped(set, [&](Word* words) {
      std::copy(set.words + set.first_word(), set.words + set.end_word(), words + set.first_word());
      for (const Id element : part.list()) words[word_of(element)] &= ~bit_of(element);
      spend(part.size);
    });
  }
  return filtered(set, [next = part.ids, end = part.ids + part.size](Id element) mutable {
    const bool gone = next != end && *next == element;
    next += gone;
    return !gone;
  });
}

}  // namespace sparsefo::sets
