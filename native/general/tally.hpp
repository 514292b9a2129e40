// What a body forgets to at each element of a list: the distinct terms, and how often each arose.
#pragma once

#include <vector>

#include "general/term.hpp"

namespace sparsefo::general {

class Tally {
 public:
  static constexpr Id kZero = -1;

  struct Visit {
    Id element = 0;
    Id place = kZero;                          // That of its term in `types`.
    std::size_t first_patch = 0, patches = 0;  // Where its dirt was appended.
  };

  Parts types;                // Each term but 0, with its count.
  std::vector<Visit> visits;  // The latest element first.
  bool is_full = false;       // Whether the numbers alone have reached a cap, which ends the visit.

  // Returns the place of the term.
  Id add(Term term, Value count = 1) {
    if (term.is_number(0)) return kZero;
    const Id place = place_of(term);
    if (place == std::ssize(types)) {
      if (place >= kScanned) later_.emplace(term, place);
      types.push_back({std::move(term), 0});
    }
    types[place].value += count;
    return place;
  }

  Value count_of(const Term& term) const {
    const Id place = place_of(term);
    return place == std::ssize(types) ? 0 : types[place].value;
  }

 private:
  static constexpr Id kScanned = 16;

  Id place_of(const Term& term) const {
    const auto size = static_cast<Id>(types.size());
    for (Id place = 0; place < std::min(size, kScanned); ++place) {
      if (types[place].term == term) return place;
    }
    if (size <= kScanned) return size;
    const auto found = later_.find(term);
    return found == later_.end() ? size : found->second;
  }

  TermMap<Id> later_;
};

}  // namespace sparsefo::general
