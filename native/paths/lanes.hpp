// One bit for each of the searches that run together.
#pragma once

#include <array>
#include <bit>
#include <cstdint>

namespace sparsefo::paths {

struct alignas(32) Lanes {
  static constexpr int kWords = 4, kCount = 64 * kWords;

  std::array<std::uint64_t, kWords> words;

  static Lanes first(std::size_t count) {
    Lanes lanes{};
    for (std::size_t lane = 0; lane < count; ++lane) lanes.set(lane);
    return lanes;
  }

  void set(std::size_t lane) { words[lane / 64] |= std::uint64_t{1} << lane % 64; }
  bool test(std::size_t lane) const { return words[lane / 64] >> lane % 64 & 1; }
  bool any() const { return (words[0] | words[1] | words[2] | words[3]) != 0; }

  int count() const {
    int total = 0;
    for (const std::uint64_t word : words) total += std::popcount(word);
    return total;
  }

  Lanes& operator|=(const Lanes& other) {
    for (int i = 0; i < kWords; ++i) words[i] |= other.words[i];
    return *this;
  }

  Lanes operator&(const Lanes& other) const {
    Lanes both;
    for (int i = 0; i < kWords; ++i) both.words[i] = words[i] & other.words[i];
    return both;
  }

  Lanes without(const Lanes& other) const {
    Lanes rest;
    for (int i = 0; i < kWords; ++i) rest.words[i] = words[i] & ~other.words[i];
    return rest;
  }
};

}  // namespace sparsefo::paths
