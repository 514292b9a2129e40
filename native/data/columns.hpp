// Text to columns of keys, and back.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/control.hpp"
#include "common/types.hpp"
#include "data/records.hpp"
#include "data/vocabulary.hpp"

namespace sparsefo {

// A record has from `fewest` to `most` fields, empty ones at its end aside.
struct Shape {
  std::size_t fewest, most;
  std::vector<std::size_t> kept;  // The fields to keep, each below `fewest`.
};

struct Fields {
  std::vector<Buffer<Key>> columns;
  std::int64_t rows = 0;
  // Row `jump_rows[i]` starts `jump_lines[i]` lines below the first line that was read. Any other
  // row starts on the line below the row before it.
  std::vector<std::int64_t> jump_rows, jump_lines;
  std::int64_t last = -1;  // Where the last row starts.
  std::int64_t headers = 0, first_header = -1, first_empty = -1;
  // Where the first record starts that spans lines, each of which could be a row by itself.
  std::int64_t doubtful = -1;
};

// The kept fields of every record from `begin` on. Throws the first Malformed of the text.
Fields read_columns(Control& control, std::string_view text, std::size_t begin,
                    const Dialect& dialect, const Shape& shape, Vocabulary& vocabulary);

// Whether a text is ASCII without NUL or carriage return, and so needs no decoding.
bool is_plain_text(Control& control, std::string_view text);

// Lines of any number of integers, blank ones included: line i is values[ends[i] .. ends[i + 1]).
struct IntegerLines {
  std::vector<Offset> starts;  // Where each line starts in the text.
  std::vector<Offset> ends = {0};
  std::vector<Key> values;
};

IntegerLines read_integer_lines(Control& control, std::string_view text, std::size_t begin,
                                char comment);

// Rows as CSV, quoted wherever reading them back needs it.
std::string write_csv(const std::vector<std::span<const Key>>& columns,
                      const Vocabulary& vocabulary);

}  // namespace sparsefo
