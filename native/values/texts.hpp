// Row-wise work on texts. Where two columns meet, one of a single text stands for every row.
#pragma once

#include "values/cells.hpp"

namespace sparsefo::values {

struct Packed {
  Buffer<Flag> bytes;
  Buffer<Int> offsets;
};

// Places in the bytes of other texts.
struct Spans {
  Buffer<Int> starts, stops;
};

// The texts one after another.
Packed pack(Control& control, const Texts& texts);
// The same of Arrow's string views: 16 bytes each, which hold a short text or point into a buffer.
Packed pack_views(Control& control, std::string_view views,
                  std::span<const std::string_view> buffers, Flags valid);

// -1, 0 or 1, by code point.
Buffer<std::int8_t> compare_texts(Control& control, const Texts& left, const Texts& right);
Buffer<Flag> like(Control& control, const Texts& texts, const Texts& patterns);

// These count in code points, from 0.
Buffer<Int> lengths(Control& control, const Texts& texts);
Spans slices(Control& control, const Texts& texts, std::span<const Int> from,
             std::span<const Int> to);

// Without the white space at both ends, which is what Python's `str.strip` takes for such.
Spans trimmed(Control& control, const Texts& texts);

}  // namespace sparsefo::values
