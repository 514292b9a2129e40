#include "paths/search.hpp"

#include <algorithm>
#include <vector>

namespace sparsefo::paths {

// Tarjan's algorithm, with the depth-first path in a vector.
Buffer<Id> strong_components(Control& control, Graph graph) {
  struct Frame {
    Id vertex, lowest;
    Offset next;
  };
  constexpr Id kUnseen = -1, kClosed = INT32_MAX;
  const Id size = graph.size();
  control.reserve(size * (3 * sizeof(Id) + sizeof(Frame)));
  Meter meter(control);
  Buffer<Id> labels(size), places(size, kUnseen), open;
  std::vector<Frame> path;
  Id components = 0;
  auto enter = [&](Id v) {
    places[v] = static_cast<Id>(open.size());
    open.push_back(v);
    path.push_back({v, places[v], graph.offsets[v]});
    meter.tick(1 + graph.degree(v));
  };
  for (Id root = 0; root < size; ++root) {
    if (places[root] == kUnseen) enter(root);
    while (!path.empty()) {
      Frame& top = path.back();
      const Offset end = graph.offsets[top.vertex + 1];
      for (; top.next < end && places[graph.targets[top.next]] != kUnseen; ++top.next) {
        top.lowest = std::min(top.lowest, places[graph.targets[top.next]]);
      }
      if (top.next < end) {
        enter(graph.targets[top.next++]);
        continue;
      }
      const Frame done = top;
      path.pop_back();
      if (done.lowest < places[done.vertex]) {
        path.back().lowest = std::min(path.back().lowest, done.lowest);
        continue;
      }
      for (const Id v : std::span(open).subspan(done.lowest)) {
        labels[v] = components;
        places[v] = kClosed;
      }
      open.resize(done.lowest);
      ++components;
    }
  }
  return labels;
}

Buffer<Id> distances(Control& control, Graph graph, Id source) {
  Meter meter(control);
  Buffer<Id> found(graph.size(), -1), queue{source};
  found[source] = 0;
  for (std::size_t next = 0; next < queue.size(); ++next) {
    const Id u = queue[next];
    meter.tick(1 + graph.degree(u));
    for (const Id v : graph.row(u)) {
      if (found[v] >= 0) continue;
      found[v] = found[u] + 1;
      queue.push_back(v);
    }
  }
  return found;
}

// Each vertex passes on the two nearest sources that reach it. One of those is not itself.
Buffer<Id> reached_by_another(Control& control, Graph graph, std::span<const Id> sources,
                              Id radius) {
  struct Visit {
    Id vertex, source;
  };
  constexpr Id kNone = -1, kTwo = -2;
  Meter meter(control);
  Buffer<Id> nearest(graph.size(), kNone), reached(graph.size(), 0);
  std::vector<Visit> level, next;
  for (const Id source : sources) level.push_back({source, nearest[source] = source});
  for (Id depth = 0; depth < radius && !level.empty(); ++depth) {
    for (const auto [u, source] : level) {
      meter.tick(1 + graph.degree(u));
      for (const Id v : graph.row(u)) {
        if (nearest[v] == kTwo || nearest[v] == source) continue;
        nearest[v] = nearest[v] == kNone ? source : kTwo;
        reached[v] = 1;
        next.push_back({v, source});
      }
    }
    level.swap(next);
    next.clear();
  }
  return reached;
}

}  // namespace sparsefo::paths
