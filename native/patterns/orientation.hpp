// A degeneracy orientation of a binary table: of its graph if it is symmetric, and else of the
// bipartite graph between its columns.
//
// Values leave one by one, each when it has the fewest rows left, and own the rows that they still
// have. So none owns more than the degeneracy. Cost: O(values + rows).
#pragma once

#include "common/parallel.hpp"
#include "engine/rows.hpp"

namespace sparsefo::patterns {

inline bool is_same(const engine::Index& a, const engine::Index& b) {
  return a.offsets.data() == b.offsets.data() && a.last.data() == b.last.data();
}

// One table, indexed by its first column and by its second.
struct TwoWay {
  engine::Index forward, backward;

  bool is_symmetric() const { return is_same(forward, backward); }
};

// Chunks of vertices, of which a small table has only one: a thread would cost more than it saves.
inline Chunks vertex_chunks(Id vertices, std::size_t rows) {
  return {vertices, rows < (1 << 12) ? std::max(vertices, 1) : 64};
}

// When each value leaves: those of the first column, and then any of the second.
Buffer<Offset> leaving_order(Control& control, const TwoWay& table);

// The rows that each value of one column owns.
struct OwnedRows {
  Buffer<Offset> offsets;
  Buffer<Offset> places;  // Where each row lies in the index by that column.
  Buffer<Id> targets;
};

OwnedRows owned_rows(Control& control, const TwoWay& table, const Buffer<Offset>& order,
                     bool forward);

}  // namespace sparsefo::patterns
