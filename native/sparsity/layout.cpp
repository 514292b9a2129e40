#include "sparsity/layout.hpp"

#include <numeric>
#include <ranges>
#include <stdexcept>

#include "sparsity/greedy_fan.hpp"

namespace sparsefo::sparsity {
namespace {

std::vector<std::uint8_t> marked(Graph graph, Order vertices) {
  check_vertices(graph, vertices);
  std::vector<std::uint8_t> marks(graph.size(), false);
  for (Id v : vertices) {
    if (std::exchange(marks[v], true)) throw std::invalid_argument("a vertex is repeated");
  }
  return marks;
}

void check_radius(int radius) {
  if (radius < 1) throw std::invalid_argument("the radius must be at least 1");
}

}  // namespace

// Each round places every vertex whose greedy fan has at most k paths, and k doubles if that is
// less than half of them. It stops doubling at 4 wcol: under the best order, a path of a fan either
// has its earliest vertex weakly reached by its start, or has its start weakly reached by its end,
// so the fans of the unplaced vertices have at most 2 wcol paths on average.
//
// Cost: O(m log n) on a class of bounded expansion, as a placed vertex lies near few unplaced ones.
Ids halving_rounds(Control& control, Graph graph, Order heavy, int radius, Id least) {
  check_radius(radius);
  if (least < 1) throw std::invalid_argument("fans must be allowed a path");
  control.reserve(5 * graph.offsets.size_bytes() + graph.targets.size_bytes());
  const auto is_heavy = marked(graph, heavy);
  Ids rounds(heavy.size(), 0), unplaced(heavy.size());
  if (std::ssize(heavy) <= least) return rounds;
  Meter meter(control);
  Suffix suffix(graph);
  GreedyFan greedy(suffix, radius, meter);
  for (Id v = 0; v < graph.size(); ++v) {
    if (!is_heavy[v]) suffix.place(v);
  }
  std::iota(unplaced.begin(), unplaced.end(), 0);
  for (Offset most = least; std::ssize(unplaced) > most;) {
    Ids staying, leaving;
    for (Id i : unplaced) {
      const bool stays = graph.degree(heavy[i]) > most && greedy.from(heavy[i], most).paths > most;
      (stays ? staying : leaving).push_back(i);
    }
    meter.tick(unplaced.size());
    if (staying.size() > leaving.size()) most *= 2;
    for (Id i : leaving) suffix.place(heavy[i]);
    for (Id i : staying) ++rounds[i];
    unplaced = std::move(staying);
  }
  return rounds;
}

// The heavy vertices join from last to first, and distances from the sources are kept up to date.
//
// Cost: O(m · radius), since a distance only falls.
Ids weakly_reached(Control& control, Graph graph, Order heavy, std::span<const Id> sources,
                   int radius) {
  check_radius(radius);
  check_vertices(graph, sources);
  control.reserve(2 * graph.offsets.size_bytes());
  auto absent = marked(graph, heavy);
  Meter meter(control);
  std::vector<Offset> distance(graph.size(), Offset{1} + radius);
  Ids queue(sources.begin(), sources.end()), reached;
  const auto relax = [&] {
    for (std::size_t i = 0; i < queue.size(); ++i) {
      const Id v = queue[i];
      meter.tick(graph.degree(v) + 1);
      for (Id w : graph.row(v)) {
        if (distance[w] <= distance[v] + 1) continue;
        distance[w] = distance[v] + 1;
        if (!absent[w]) queue.push_back(w);
      }
    }
    queue.clear();
  };
  for (Id v : sources) {
    if (absent[v]) throw std::invalid_argument("a source is heavy");
    distance[v] = 0;
  }
  relax();
  for (auto place = static_cast<Id>(heavy.size()); place-- > 0;) {
    absent[heavy[place]] = false;
    if (distance[heavy[place]] > radius) continue;
    reached.push_back(place);
    queue.push_back(heavy[place]);
    relax();
  }
  std::ranges::reverse(reached);
  return reached;
}

// Breadth-first searches through light vertices, from the neighbours of the latest heavy ones
// first.
Rows light_order(Control& control, Graph graph, Order heavy, Id first) {
  if (first < 0 || first > std::ssize(heavy)) throw std::invalid_argument("no such place");
  control.reserve(graph.offsets.size_bytes());
  auto seen = marked(graph, heavy);
  Meter meter(control);
  Rows rows{{0}, {}};
  Ids& order = rows.targets;
  const auto search = [&](Id start) {
    if (std::exchange(seen[start], true)) return;
    order.push_back(start);
    for (std::size_t i = order.size() - 1; i < order.size(); ++i) {
      meter.tick(graph.degree(order[i]) + 1);
      for (Id w : graph.row(order[i])) {
        if (!std::exchange(seen[w], true)) order.push_back(w);
      }
    }
  };
  for (const Order some : {heavy.subspan(first), heavy.first(first)}) {
    for (Id u : some | std::views::reverse) std::ranges::for_each(graph.row(u), search);
    rows.offsets.push_back(std::ssize(order));
  }
  for (Id v = 0; v < graph.size(); ++v) search(v);
  rows.offsets.back() = std::ssize(order);
  return rows;
}

}  // namespace sparsefo::sparsity
