// Tables as the kernels read and write them: sorted columns, with or without weights.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "common/control.hpp"
#include "common/exact.hpp"
#include "common/types.hpp"

namespace sparsefo::engine {

// Distinct rows in lexicographic order, found by their first column. No weights means all ones.
struct Index {
  std::span<const Offset> offsets;
  std::span<const Id> first;
  std::vector<std::span<const Id>> middle;  // The columns between the first and the last.
  std::span<const Id> last;
  std::span<const Value> weights;
  Id width = 0;        // The last column's values lie below this.
  Offset longest = 0;  // The most rows with one first value.

  Id height() const { return static_cast<Id>(offsets.size() - 1); }
  Offset length(Id first) const { return offsets[first + 1] - offsets[first]; }
  Value weight(Offset at) const { return weights.empty() ? 1 : weights[at]; }
};

struct RowsView {
  std::vector<std::span<const Id>> columns;
  std::span<const Value> weights;

  std::size_t size() const { return columns.front().size(); }
};

struct Rows {
  explicit Rows(std::size_t arity = 0) : columns(arity) {}

  std::vector<Buffer<Id>> columns;
  Buffer<Value> weights;

  std::size_t size() const { return columns.front().size(); }
};

// Where each value of a sorted column starts, and where the last one ends.
Buffer<Offset> row_offsets(Control& control, std::span<const Id> column, Id size);

// The sums of the rows' lengths, of their squares and of their cubes, and the greatest length.
std::array<double, 4> length_moments(Control& control, std::span<const Offset> offsets);

// The rows sorted by one column, whose values lie below `size`. Ties keep their order.
Rows sort_by(Control& control, const RowsView& rows, std::size_t column, Id size);

// The rows of either of two sorted tables, without weights.
Rows unite(Control& control, const RowsView& a, const RowsView& b);

// The pieces one after another. Each is freed once it is copied.
Rows concatenate(Control& control, std::vector<Rows>& pieces, std::size_t arity);

// A number for each row of `a` and then of `b`, the same for two rows just if they are equal sets.
Buffer<Id> number_rows(Control& control, const Index& a, const Index& b);

// A class for each position: two positions share one if all the vectors agree on them.
struct Classes {
  Buffer<Id> of;  // Empty if there is only one class.
  std::vector<Id> representatives;

  Id size() const { return static_cast<Id>(representatives.size()); }
  Id operator[](Id position) const { return of.empty() ? 0 : of[position]; }
};

Classes classify(Control& control, const std::vector<std::span<const Value>>& vectors, Id size);

}  // namespace sparsefo::engine
