// One thread's place in a table: the current row, and the fastest way to probe it.
//
// A short row is scanned and a long one bisected. Once the probes of a row have cost as much as
// reading it, the row is written into a bitmap, so the total stays within twice the better choice.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <vector>

#include "engine/program.hpp"
#include "engine/unfolder.hpp"
#include "paths/searcher.hpp"

namespace sparsefo::engine {

// The first place in a sorted range whose value is at least `value`, without branching on the data.
inline const Id* bisect(const Id* begin, const Id* end, Id value) {
  for (Offset length = end - begin; length > 1;) {
    const Offset half = length / 2;
    begin += begin[half - 1] < value ? half : 0;
    length -= half;
  }
  return begin + (begin != end && *begin < value);
}

// The same, in time logarithmic in the distance from `begin`.
inline const Id* gallop(const Id* begin, const Id* end, Id value) {
  Offset stride = 8;
  for (; stride < end - begin && begin[stride - 1] < value; stride *= 2) begin += stride;
  return bisect(begin, stride < end - begin ? begin + stride : end, value);
}

inline bool test_bit(const std::uint64_t* bits, Id at) {
  return bits[static_cast<std::uint32_t>(at) / 64] >> (static_cast<std::uint32_t>(at) % 64) & 1;
}

class Cursor {
 public:
  Cursor(const Access& access, Integers& integers, Meter& meter)
      : access_(&access),
        offsets_(access.index.offsets.data()),
        last_(access.index.last.data()),
        weights_(access.mixture || access.index.weights.empty() ? nullptr
                                                                : access.index.weights.data()),
        key_slot_(access.keys.front()),
        simple_(access.keys.size() == 1 && !access.mixture),
        integers_(&integers),
        meter_(&meter) {}

  const Id* begin() const { return begin_; }
  const Id* end() const { return end_; }
  Offset size() const { return end_ - begin_; }
  bool weighted() const { return weights_ != nullptr; }
  Value weight_at(const Id* place) const { return weights_ ? weights_[place - last_] : 1; }

  void seek(const Value* slots) {
    const auto key = static_cast<Id>(slots[key_slot_]);
    if (!simple_) return seek_further(key, slots);
    if (key == key_) return;
    key_ = key;
    move_to(last_ + offsets_[key], last_ + offsets_[key + 1]);
  }

  // The row's bitmap, if it has one or `probes` more probes pay for it.
  const std::uint64_t* bitmap(Offset probes) {
    if (!marked_ && (rent_ += probes * kProbeCost) >= end_ - begin_) mark();
    return marked_ ? bits_.data() : nullptr;
  }

  Value weight_of(Id value) {
    if (end_ - begin_ <= kShort) {
      for (const Id* place = begin_; place != end_; ++place) {
        if (*place == value) return weight_at(place);
      }
      return 0;
    }
    if (const std::uint64_t* bits = bitmap(1)) {
      const bool present = test_bit(bits, value);
      if (!present || !weights_) return present;
    }
    const Id* place = bisect(begin_, end_, value);
    return place != end_ && *place == value ? weight_at(place) : 0;
  }

 private:
  static constexpr Offset kShort = 6, kProbeCost = 4;

  void move_to(const Id* begin, const Id* end) {
    begin_ = begin;
    end_ = end;
    rent_ = 0;
    marked_ = begin == marked_begin_ && end == marked_end_ && begin != nullptr;
  }

  void seek_further(Id key, const Value* slots);
  void unfold(Id key);
  void search(Id key);
  void mark();
  void unmark();

  const Access* access_;
  const Offset* offsets_;
  const Id* last_;
  const Value* weights_;
  int key_slot_;
  bool simple_, marked_ = false;
  Id key_ = -1;
  const Id *begin_ = nullptr, *end_ = nullptr;
  const Id *marked_begin_ = nullptr, *marked_end_ = nullptr;
  Offset rent_ = 0;
  std::vector<std::uint64_t> bits_;

  Integers* integers_;
  Meter* meter_;
  std::unique_ptr<Unfolder> unfolder_;
  std::unique_ptr<paths::Searcher> searcher_;
};

}  // namespace sparsefo::engine
