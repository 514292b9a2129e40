#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include <algorithm>

#include "common/arrays.hpp"
#include "engine/owned.hpp"
#include "patterns/undirected.hpp"
#include "patterns/walks.hpp"

namespace sparsefo {
namespace {

using namespace patterns;
using Indexes = std::pair<const engine::OwnedIndex*, const engine::OwnedIndex*>;

TwoWay checked(const Indexes& indexes) {
  require(indexes.first && indexes.second, "an index is missing");
  const engine::Index &forward = indexes.first->index, &backward = indexes.second->index;
  require(forward.middle.empty() && backward.middle.empty(), "a table is not binary");
  constexpr const char* kUnlike = "the second index is not the transpose of the first";
  require(forward.width == backward.height() && backward.width == forward.height() &&
              forward.last.size() == backward.last.size(),
          kUnlike);
  std::vector<Offset> next(backward.offsets.begin(), backward.offsets.end());
  for (std::size_t at = 0; at < forward.last.size(); ++at) {
    const Id column = forward.last[at];
    const Offset place = next[column]++;
    require(place < backward.offsets[column + 1] && backward.last[place] == forward.first[at] &&
                backward.weight(place) == forward.weight(at),
            kUnlike);
  }
  return {forward, backward};
}

}  // namespace

void bind_patterns(nb::module_ module) {
  module.def("owned_by_first", [](Control& control, const Indexes& indexes) {
    return to_numpy(without_gil([&] {
      const TwoWay table = checked(indexes);
      return owned_rows(control, table, leaving_order(control, table), true).places;
    }));
  });
  module.def("cliques_on_edges", [](Control& control, const engine::OwnedIndex& graph, int size) {
    require(size >= 3, "a clique has at least three vertices");
    return to_numpy(without_gil([&] {
      require(is_simple_graph(checked({&graph, &graph})), "the graph has loops or weights");
      return cliques_on_edges(control, graph.index, size);
    }));
  });
  module.def("closing_walks",
             [](Control& control, Integers& integers, const std::vector<Indexes>& given) {
               require(given.size() == 4 || given.size() == 5, "a cycle has four or five tables");
               return to_numpy(without_gil([&] {
                 std::vector<TwoWay> cycle;
                 for (const Indexes& indexes : given) {
                   const std::size_t first = std::ranges::find(given, indexes) - given.begin();
                   cycle.push_back(first < cycle.size() ? cycle[first] : checked(indexes));
                 }
                 for (std::size_t i = 0; i < cycle.size(); ++i) {
                   require(cycle[i].forward.width == cycle[(i + 1) % cycle.size()].forward.height(),
                           "the tables do not fit together");
                 }
                 return closing_walks(control, integers, std::move(cycle));
               }));
             });
}

}  // namespace sparsefo
