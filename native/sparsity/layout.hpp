// The orderings that general elimination needs. `heavy` lists distinct vertices, which come before
// all others. Those others are light: their degrees are small, and their order does not matter.
#pragma once

#include "sparsity/ordering.hpp"

namespace sparsefo::sparsity {

// For each heavy vertex, the round in which it is placed when the order is filled from its end. In
// any order by falling rounds, no heavy vertex has more disjoint paths of at most `radius` edges to
// earlier ones than `radius` times the larger of `least` and 8 wcol_radius of the graph.
Ids halving_rounds(Control& control, Graph graph, Order heavy, int radius, Id least);

// The places in `heavy`, which is in order, of those that any of the light sources weakly reaches.
Ids weakly_reached(Control& control, Graph graph, Order heavy, std::span<const Id> sources,
                   int radius);

// The light vertices with neighbours close together. Row 0 has those that a path through light
// vertices joins to one of `heavy` from the place `first` on, and row 1 has the rest.
Rows light_order(Control& control, Graph graph, Order heavy, Id first);

}  // namespace sparsefo::sparsity
