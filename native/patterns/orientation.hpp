// A degeneracy orientation of a binary table, seen as a bipartite graph between its columns.
//
// Values leave one by one, each when it has the fewest rows left, and own the rows that they still
// have. So none owns more than the degeneracy. Cost: O(values + rows).
#pragma once

#include "engine/rows.hpp"

namespace sparsefo::patterns {

// One table, indexed by its first column and by its second.
struct TwoWay {
  engine::Index forward, backward;
};

// When each value leaves: those of the first column, and then those of the second.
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
