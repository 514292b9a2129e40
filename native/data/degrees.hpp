// The degrees of the Gaifman graph, without its edges: a row of k cells has k^2 / 2 of those.
#pragma once

#include <span>
#include <vector>

#include "common/control.hpp"
#include "common/types.hpp"

namespace sparsefo {

// Each table is its columns, in which -1 is an empty cell. Memory is linear in the cells. An
// element that lies in one row takes one step, and any other a step for each cell of its rows.
Buffer<Id> gaifman_degrees(Control& control, Id size,
                           const std::vector<std::vector<std::span<const Id>>>& tables);

}  // namespace sparsefo
