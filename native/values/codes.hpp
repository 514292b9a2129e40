// Dense codes for keys: equal keys get equal codes, from 0 up without a gap.
#pragma once

#include <vector>

#include "values/cells.hpp"

namespace sparsefo::values {

struct Keys {
  Ints keys;
  Flags valid;
  bool defines;  // If not, its keys are only sought among those of the columns before it.
};

struct Codes {
  std::vector<Buffer<Id>> columns;  // -1 where a key is not valid, or not found.
  Int count = 0;
};

// Valid keys lie in [low, high]. If `ordered`, codes rise with the keys.
Codes encode_integers(Control& control, std::span<const Keys> columns, Int low, Int high,
                      bool ordered);

struct Dictionary {
  Buffer<Id> codes;
  Buffer<Id> firsts;  // A row for each code.
};

// If `ordered`, codes rise with the texts, by code point.
Dictionary encode_texts(Control& control, const Texts& texts, bool ordered);

}  // namespace sparsefo::values
