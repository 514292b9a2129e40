#include <algorithm>

#include "common/arrays.hpp"
#include "paths/search.hpp"
#include "paths/waves.hpp"

namespace sparsefo {
namespace {

using namespace paths;

void require_vertices(std::span<const Id> vertices, Id size) {
  require(std::ranges::all_of(vertices, [&](Id v) { return 0 <= v && v < size; }),
          "a vertex is out of range");
}

std::span<const Id> view_set(const Array<Id>& vertices, Graph graph) {
  const auto set = view(vertices);
  require_vertices(set, graph.size());
  require(std::ranges::adjacent_find(set, std::greater_equal{}) == set.end(),
          "a set of vertices must ascend");
  return set;
}

// A graph that has been checked, and that owns its arrays.
struct Digraph {
  Digraph(Array<Offset> starts, Array<Id> ends)
      : offsets(starts), targets(ends), graph(view_graph(offsets, targets)) {
    require(graph.offsets[0] == 0 && std::ranges::is_sorted(graph.offsets), "the offsets fall");
    require_vertices(graph.targets, graph.size());
  }

  Array<Offset> offsets;
  Array<Id> targets;
  Graph graph;
};

struct OwnedPaths {
  OwnedPaths(const Digraph& along, const Digraph& against, Id radius)
      : forward(along), backward(against), paths{forward.graph, backward.graph, radius} {
    require(radius >= 0, "the radius is negative");
    require(forward.graph.size() == backward.graph.size() &&
                forward.targets.size() == backward.targets.size(),
            "the graphs are not each other's reverse");
  }

  explicit OwnedPaths(const Digraph& acyclic)
      : forward(acyclic), backward(acyclic), paths{forward.graph, {}, kAnyLength} {
    for (Id u = 0; u < forward.graph.size(); ++u) {
      require(std::ranges::all_of(forward.graph.row(u), [&](Id v) { return v > u; }),
              "an arc does not lead to a higher number");
    }
  }

  Digraph forward, backward;
  Paths paths;
};

template <class Kernel>
nb::object run(Kernel kernel) {
  return to_numpy(without_gil(kernel));
}

}  // namespace

void bind_paths(nb::module_ module) {
  nb::class_<Digraph>(module, "Digraph").def(nb::init<Array<Offset>, Array<Id>>());
  nb::class_<OwnedPaths>(module, "Paths")
      .def(nb::init<const Digraph&, const Digraph&, Id>())
      .def(nb::init<const Digraph&>());

  module.def("strong_components", [](Control& control, const Digraph& of) {
    return run([&] { return strong_components(control, of.graph); });
  });
  module.def("distances", [](Control& control, const Digraph& in, Id source) {
    require_vertices({&source, 1}, in.graph.size());
    return run([&] { return distances(control, in.graph, source); });
  });
  module.def("reached_by_another",
             [](Control& control, const Digraph& in, Array<Id> sources, Id radius) {
               const auto set = view_set(sources, in.graph);
               return run([&] { return reached_by_another(control, in.graph, set, radius); });
             });
  module.def("weigh_sources",
             [](Control& control, const OwnedPaths& by, Array<Id> sources, Array<Id> weights) {
               const auto set = view_set(sources, by.paths.forward);
               require(weights.size() == set.size(), "each source needs a weight");
               require(std::ranges::all_of(view(weights), [](Id weight) { return weight >= 0; }),
                       "a weight is negative");
               return run([&] { return weigh_sources(control, by.paths, set, view(weights)); });
             });
  module.def("reach_all",
             [](Control& control, const OwnedPaths& by, Array<Id> sources, Array<Id> targets) {
               const auto from = view_set(sources, by.paths.forward);
               const auto to = view_set(targets, by.paths.forward);
               return run([&] { return reach_all(control, by.paths, from, to); });
             });
  module.def("reach_pairs", [](Control& control, const OwnedPaths& by, const Digraph& pairs) {
    require(pairs.graph.size() == by.paths.forward.size(), "the pairs are of other vertices");
    return run([&] { return reach_pairs(control, by.paths, pairs.graph); });
  });
}

}  // namespace sparsefo
