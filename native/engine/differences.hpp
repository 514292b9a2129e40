// One thread's memory of how a product's function changes between two packed states.
#pragma once

#include <cstdint>
#include <vector>

#include "engine/machine.hpp"
#include "engine/numbering.hpp"
#include "engine/packing.hpp"

namespace sparsefo::engine {

// The state before the root, where the function counts as zero.
inline constexpr int kNoState = -1;

template <class State>
class Differences {
 public:
  Differences(const Product& product, const Packing& packing, Meter& meter)
      : product_(product), packing_(packing), machine_(product.program, product.integers, meter) {
    if (packing.states <= kFewStates + 4 * Wide{product.width()}) listed_.resize(packing.states);
  }

  // f after less f before, for an x with this shift.
  Value operator()(State shift, State before, State after) {
    return between(before == kNoState ? before : before + shift, after + shift);
  }

  // The sum of the differences over the changes that `each(visit)` gives to `visit(before, after)`.
  // There must be fewer than 2^32 of them.
  template <class Each>
  [[gnu::always_inline]] void add_up(State shift, Total& total, Each each) {
    Integers& integers = product_.integers;
    if (listed_.empty()) {
      return each([&](State before, State after) {
        total.add(integers, between(before + shift, after + shift));
      });
    }
    Value sum = 0;
    each([&, shift, listed = listed_.data()](State before, State after) {
      const std::int32_t first = listed[before + shift], second = listed[after + shift];
      if (first != 0 && second != 0) [[likely]] {
        sum += second - first;
      } else {
        add_unlisted(total, before + shift, after + shift);
      }
    });
    total.add(integers, sum);
  }

 private:
  static constexpr int kBits = 13;
  static constexpr Value kFewStates = 1 << 17, kBias = 1 << 28;
  struct Cached {
    State before = kNoState, after = kNoState;
    Value difference = 0;
  };

  Value between(State before, State after) {
    Cached& cached = cache_[(scatter(before) + scatter(after) * 3) >> (64 - kBits)];
    if (cached.before != before || cached.after != after) [[unlikely]] {
      cached = {before, after, product_.integers.subtract(value(after), value(before))};
    }
    return cached.difference;
  }

  [[gnu::noinline, gnu::cold]] void add_unlisted(Total& total, State before, State after) {
    total.add(product_.integers, product_.integers.subtract(value(after), value(before)));
  }

  [[gnu::noinline]] Value value(State state) {
    if (state == kNoState) return 0;
    if (listed_.empty()) return evaluate(state);
    if (listed_[state] != 0) return listed_[state] - kBias;
    const Value result = evaluate(state);
    if (-kBias < result && result < kBias)
      listed_[state] = static_cast<std::int32_t>(result + kBias);
    return result;
  }

  Value evaluate(State state) {
    int slot = 2;
    for (const Digit& digit : packing_.digits) {
      const Wide entry = state % static_cast<State>(digit.radix) + digit.lowest;
      const bool small = digit.radix < kFirstLarge;
      machine_.slot(slot++) =
          small ? static_cast<Value>(entry) : product_.integers.from_wide(entry);
      state /= static_cast<State>(digit.radix);
    }
    machine_.slot(1) = packing_.y.representatives[state % packing_.y.size()];
    machine_.slot(0) = packing_.x.representatives[state / packing_.y.size()];
    return machine_.evaluate(product_.function);
  }

  const Product& product_;
  const Packing& packing_;
  Machine machine_;
  std::vector<Cached> cache_ = std::vector<Cached>(1 << kBits);
  std::vector<std::int32_t> listed_;  // If states are few: f plus kBias where that is known, or 0.
};

}  // namespace sparsefo::engine
