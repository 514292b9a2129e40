// The two kinds of column that kernels read: integers of any width, and texts.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <string_view>

#include "common/parallel.hpp"
#include "common/require.hpp"
#include "common/types.hpp"

namespace sparsefo::values {

using Int = std::int64_t;
using Flag = std::uint8_t;
using Ids = std::span<const Id>;
using Flags = std::span<const Flag>;  // Empty stands for all true.

inline bool is_set(Flags flags, Int row) { return flags.empty() || flags[row]; }

struct Ints {
  const void* data = nullptr;
  int width = 8;
  Int size = 0;

  // Calls `body` with a pointer of the right type, so that its loop is compiled for each width.
  template <class Body>
  auto typed(Body body) const {
    switch (width) {
      case 1:
        return body(static_cast<const std::int8_t*>(data));
      case 2:
        return body(static_cast<const std::int16_t*>(data));
      case 4:
        return body(static_cast<const std::int32_t*>(data));
      default:
        return body(static_cast<const std::int64_t*>(data));
    }
  }
};

// Text i is bytes[starts[i] .. stops[i]), in UTF-8. Texts may overlap, and lie in any order.
struct Texts {
  std::string_view bytes;
  std::span<const Int> starts, stops;

  Int size() const { return std::ssize(starts); }
  std::string_view operator[](Int row) const {
    const Int start = starts[row], stop = stops[row];
    require(0 <= start && start <= stop && stop <= std::ssize(bytes),
            "a text lies outside its bytes");
    return {bytes.data() + start, static_cast<std::size_t>(stop - start)};
  }
  // A single text stands for itself in every row.
  std::string_view spread(Int row) const { return (*this)[size() == 1 ? 0 : row]; }
};

constexpr Int kRowsInChunk = 1 << 16;

template <class T>
Buffer<T> reserved(const Control& control, Int size) {
  control.reserve(static_cast<std::uint64_t>(size) * sizeof(T));
  return Buffer<T>(size);
}

// Calls `body(row)` for every row, on all threads. A row is a step.
template <class Body>
void for_rows(Control& control, Int rows, Body body) {
  parallel_for(control, rows, kRowsInChunk, [&](Int begin, Int end) {
    Body local = body;  // What it holds by value stays in registers.
    for (Int row = begin; row < end; ++row) local(row);
    control.add_steps(end - begin);
  });
}

// The same in order, on this thread.
template <class Body>
void for_rows_in_order(Control& control, Int rows, Body body) {
  for (Int begin = 0; begin < rows; begin += kRowsInChunk) {
    const Int end = std::min(begin + kRowsInChunk, rows);
    for (Int row = begin; row < end; ++row) body(row);
    control.add_steps(end - begin);
    control.poll();
  }
}

}  // namespace sparsefo::values
