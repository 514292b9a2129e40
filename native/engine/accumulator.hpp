// One sparse row under construction: add to its entries in any order, then read them in order.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

#include "common/exact.hpp"
#include "common/types.hpp"

namespace sparsefo::engine {

class Accumulator {
 public:
  Accumulator(Integers& integers, Id width)
      : integers_(&integers), values_(width), bits_(width / 64 + 1) {}

  void add(Id column, Value value) {
    std::uint64_t& word = bits_[column / 64];
    const std::uint64_t bit = std::uint64_t{1} << (column % 64);
    if (word & bit) {
      nonzero_ -= values_[column] != 0;
      values_[column] = integers_->add(values_[column], value);
    } else {
      word |= bit;
      values_[column] = value;
      touched_.push_back(column);
    }
    nonzero_ += values_[column] != 0;
  }

  Offset nonzero() const { return nonzero_; }

  // Calls `visit(column, value)` for the non-zero entries, and leaves the row empty.
  template <class Visit>
  void drain(Visit visit) {
    if (touched_.size() * 16 > bits_.size()) {
      touched_.clear();
      for (std::size_t i = 0; i < bits_.size(); ++i) {
        for (std::uint64_t word = bits_[i]; word != 0; word &= word - 1) {
          touched_.push_back(static_cast<Id>(i * 64 + std::countr_zero(word)));
        }
      }
    } else {
      std::ranges::sort(touched_);
    }
    for (const Id column : touched_) {
      bits_[column / 64] = 0;
      if (values_[column] != 0) visit(column, values_[column]);
    }
    touched_.clear();
    nonzero_ = 0;
  }

 private:
  Integers* integers_;
  Buffer<Value> values_;
  std::vector<std::uint64_t> bits_;
  std::vector<Id> touched_;
  Offset nonzero_ = 0;
};

}  // namespace sparsefo::engine
