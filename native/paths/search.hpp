// Single passes over a directed graph. Each takes linear time, and none recurses.
#pragma once

#include <span>

#include "common/control.hpp"
#include "common/types.hpp"

namespace sparsefo::paths {

// A number for each vertex, the same for two just if each reaches the other. Numbers start at 0,
// have no gaps, and never rise along an arc.
Buffer<Id> strong_components(Control& control, Graph graph);

// The fewest arcs from `source` to each vertex, or -1.
Buffer<Id> distances(Control& control, Graph graph, Id source);

// For each vertex, 1 if a source other than itself reaches it by at most `radius` arcs, else 0.
Buffer<Id> reached_by_another(Control& control, Graph graph, std::span<const Id> sources,
                              Id radius);

}  // namespace sparsefo::paths
