// The values that texts spell, as `values/scalars.py` defines them.
#pragma once

#include "values/cells.hpp"

namespace sparsefo::values {

enum class Grammar { number, comma_number, instant, time, boolean };

// What is known of a text, as bits. It has none if it spells no value.
enum Trait : Flag {
  kValue = 1,
  kFine = 2,    // A number has a point or an exponent; an instant has a time.
  kPadded = 4,  // A number has a needless leading zero.
  kLong = 8,    // The digits did not fit, and are left to the caller.
  kInfinite = 16,
  kNotANumber = 32,
  kZoned = 64,
  kEmpty = 128,
};

// The value of a text is digits * 10^exponent. An infinity's digits are its sign.
struct Spelled {
  Buffer<Flag> traits;
  Buffer<Int> digits;
  Buffer<std::int16_t> exponents;
};

Spelled read_texts(Control& control, const Texts& texts, Grammar grammar);

}  // namespace sparsefo::values
