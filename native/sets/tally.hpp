// A counter for each element, 64 to a word, and which elements are settled and how.
//
// Bit j of the counters is a plane of its own, so adding a set is a ripple of carries. Clearing
// costs no more than the writing did.
#pragma once

#include <algorithm>
#include <vector>

#include "sets/set.hpp"

namespace sparsefo::sets {

class Tally {
 public:
  // An element is settled as true once it has been added `goal` times.
  void start(Id size, Offset goal) {
    for (const Id place : touched_) {
      settled_[place] = true_[place] = 0;
      is_touched_[place] = false;
      std::fill_n(planes_.begin() + place * depth_, depth_, 0);
    }
    touched_.clear();
    trues_ = 0;
    goal_ = goal;
    depth_ = goal > 1 ? std::bit_width(static_cast<Word>(goal)) : 0;
    const std::size_t words = word_of(size) + 1;
    if (settled_.empty()) {
      settled_.resize(words);
      true_.resize(words);
      is_touched_.resize(words);
    }
    if (planes_.size() < words * depth_) planes_.resize(words * depth_);
  }

  const Word* settled() const { return settled_.data(); }
  const Word* trues() const { return true_.data(); }

  // Returns how many elements were not settled before, and how many of those are now.
  std::pair<Id, Id> add(const Set& set) {
    Id counted = 0;
    const Id before = trues_;
    set.each_word([&](Id place, Word bits) {
      if ((bits &= ~settled_[place]) == 0) return;
      touch(place);
      counted += std::popcount(bits);
      Word* planes = planes_.data() + place * depth_;
      Word carry = bits;
      for (Offset j = 0; j < depth_ && carry != 0; ++j) carry &= ~(planes[j] ^= carry);
      for (Offset j = depth_; j-- > 0 && bits != 0;)
        bits &= goal_ >> j & 1 ? planes[j] : ~planes[j];
      mark(place, bits, true);
    });
    return {counted, trues_ - before};
  }

  void settle(Id place, Word bits, bool value) {
    touch(place);
    mark(place, bits, value);
  }

  // The counter of an element that is not settled.
  Offset count(Id element) const {
    Offset count = 0;
    for (Offset j = 0; j < depth_; ++j) {
      count |= Offset{(planes_[word_of(element) * depth_ + j] & bit_of(element)) != 0} << j;
    }
    return count;
  }

  // Those that are settled as true, which must all lie in a given set.
  Set result(const Set& within, Algebra& algebra) {
    if (trues_ == 0) return {};
    if (trues_ == within.size) return within;
    if (4 * trues_ > within.cost()) return algebra.masked(within, trues(), true);
    std::ranges::sort(touched_);
    return algebra.listed(trues_, [&](Id* next) {
      for (const Id place : touched_) {
        for (Word bits = true_[place]; bits != 0; bits &= bits - 1) {
          *next++ = 64 * place + std::countr_zero(bits);
        }
      }
      return next;
    });
  }

 private:
  void touch(Id place) {
    if (!is_touched_[place]) touched_.push_back(place);
    is_touched_[place] = true;
  }

  void mark(Id place, Word bits, bool value) {
    settled_[place] |= bits;
    if (!value) return;
    trues_ += std::popcount(bits & ~true_[place]);
    true_[place] |= bits;
  }

  Offset goal_ = 1, depth_ = 0;
  Id trues_ = 0;
  std::vector<Word> settled_, true_, planes_;
  std::vector<char> is_touched_;
  std::vector<Id> touched_;
};

}  // namespace sparsefo::sets
