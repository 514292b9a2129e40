// For each row of a table, the walks that close it into a cycle of four or five tables.
//
// Each cycle is found from its top: the value that has the most rows in its two tables. From there
// two steps are taken each way, into scratch arrays, and nothing is stored. The first step leads
// to a value with fewer rows, so all second steps together cost the arboricity times the rows. In
// a cycle of five, the row between the two ends is read by whichever of them owns it.
//
// Cost: O(d m) for four tables and O(d^2 m) for five, with m rows of degeneracy d.
#pragma once

#include "patterns/orientation.hpp"

namespace sparsefo::patterns {

// Each table's second column is the first one of the next, round the cycle. The result has, for
// each row of the last table, the sum over its cycles of the product of the other tables' weights.
Buffer<Value> closing_walks(Control& control, Integers& integers, std::vector<TwoWay> cycle);

}  // namespace sparsefo::patterns
