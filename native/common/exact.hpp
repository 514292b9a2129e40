// Exact integers of any size, each in 64 bits.
//
// A Value in [-2^62, 2^62) stands for itself. Any other integer lives once in an Integers pool,
// and its Value is 2^62 plus its place there. So equal integers have equal Values, zero is 0,
// arrays of Values are plain int64 arrays, and only arithmetic needs the pool.
#pragma once

#include <compare>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

namespace sparsefo {

using Value = std::int64_t;

inline constexpr Value kFirstLarge = Value{1} << 62;

// Whether a machine integer stands for itself as a Value.
inline bool is_small(std::int64_t v) {
  return static_cast<std::uint64_t>(v) + kFirstLarge < (std::uint64_t{1} << 63);
}

class Integers {
 public:
  Value add(Value a, Value b) {
    if (is_small(a) && is_small(b) && is_small(a + b)) [[likely]] {
      return a + b;
    }
    return add_large(a, b);
  }

  Value multiply(Value a, Value b) {
    Value product;
    if (is_small(a) && is_small(b) && !__builtin_mul_overflow(a, b, &product) && is_small(product))
        [[likely]] {
      return product;
    }
    return multiply_large(a, b);
  }

  Value subtract(Value a, Value b) {
    if (is_small(a) && is_small(b) && is_small(a - b)) [[likely]] {
      return a - b;
    }
    return add_large(a, multiply_large(b, -1));
  }

  int sign(Value a) { return is_small(a) ? (a > 0) - (a < 0) : large(a).negative ? -1 : 1; }

  Value from_wide(__int128 wide);
  // Hexadecimal with an optional minus sign: the form in which Python's integers cross over.
  Value from_hex(const std::string& text);
  std::string to_hex(Value value);

 private:
  friend class Total;

  struct Large {
    bool negative = false;
    std::vector<std::uint32_t> digits;  // Least significant first, with no leading zero.
    auto operator<=>(const Large&) const = default;
  };

  static Large widen(__int128 wide);
  Large large(Value value);
  Value intern(Large number);
  static Large sum(Large x, Large y);
  Value add_large(Value a, Value b);
  Value multiply_large(Value a, Value b);

  std::mutex mutex_;
  std::map<Large, Value> values_;
  std::vector<const Large*> numbers_;
};

// A running sum. Its partial sums stay out of the pool, which holds on to all that it is given.
class Total {
 public:
  void add(Integers& integers, Value value) {
    if (is_small(value) && is_small(small_ + value)) [[likely]] {
      small_ += value;
    } else if (is_small(value)) {
      wide_ += value;
    } else {
      add_large(integers, value);
    }
  }

  Value value(Integers& integers) const {
    if (!large_ && wide_ == 0) [[likely]] {
      return small_;
    }
    return large_value(integers);
  }

 private:
  void add_large(Integers& integers, Value value);
  Value large_value(Integers& integers) const;

  Value small_ = 0;
  std::unique_ptr<Integers::Large> large_;
  __int128 wide_ = 0;
};

}  // namespace sparsefo
