// A table as elimination reads it: the weight of one row, and the rows that hold one element.
//
// It is a copy under the new names of the elements, so that neighbours lie close in memory.
#pragma once

#include <span>
#include <vector>

#include "common/exact.hpp"
#include "common/types.hpp"
#include "general/range.hpp"
#include "general/work.hpp"

namespace sparsefo::general {

// Either a dense vector (no columns, a weight for each element), or distinct rows, which weigh 1
// each if there are no weights.
struct GivenTable {
  std::vector<std::span<const Id>> columns;
  std::span<const Value> weights;
};

class Relation {
 public:
  // `names` has the new name of each element. Throws std::invalid_argument if a row is repeated.
  Relation(const GivenTable& table, std::span<const Id> names, Integers& integers, Work& work);

  std::size_t arity() const { return arity_; }
  Range range() const { return range_; }
  // Whether this is a set of pairs without weights.
  bool is_graph() const { return is_graph_; }
  bool is_symmetric() const { return symmetric_; }

  // The weight of a row, or 0 if it is absent.
  Value weight(const Id* row) const;

  // Whether a graph has a pair.
  bool has(Id first, Id second) const {
    auto row = entries(0, first);
    if (row.size() > kScanned) {
      const auto column = entries(1, second);
      if (column.size() < row.size()) row = column, second = first;
      if (row.size() > kScanned) return std::ranges::binary_search(row, second);
    }
    bool found = false;
    for (const Id entry : row) found |= entry == second;
    return found;
  }

  // One entry for each row that has `element` in `column`, in rising order. In a graph the entry
  // is the row's other element; otherwise it is the row's number.
  std::span<const Id> entries(std::size_t column, Id element) const {
    const Postings& postings = postings_[symmetric_ ? 0 : column];
    const Id* offset = &postings.offsets[element];
    return {postings.entries.data() + offset[0], postings.entries.data() + offset[1]};
  }

  // What the row behind an entry holds in another column.
  Id cell(Id entry, std::size_t column) const {
    return is_graph_ ? entry : columns_[column][entry];
  }

 private:
  static constexpr std::size_t kScanned = 12;

  struct Postings {
    std::vector<Id> offsets, entries;
    bool operator==(const Postings&) const = default;
  };

  void sort_rows(const GivenTable& table, std::span<const Id> names, Work& work);
  static Postings grouped(std::span<const Id> keys, std::span<const Id> entries, std::size_t size);

  std::size_t arity_;
  bool is_graph_, symmetric_ = false;
  std::vector<std::vector<Id>> columns_;  // In lexicographic order. A graph keeps none.
  std::vector<Value> weights_;
  std::vector<Postings> postings_;
  Range range_;
};

}  // namespace sparsefo::general
