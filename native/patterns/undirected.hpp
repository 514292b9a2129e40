// Counts on the edges of an undirected graph without loops or weights: of cliques, and of cycles.
//
// Symmetry lets each be found once, and credited to all its edges. The results have a number for
// each row, the same in both directions.
#pragma once

#include <bit>
#include <mutex>

#include "common/parallel.hpp"
#include "patterns/orientation.hpp"

namespace sparsefo::patterns {

bool is_simple_graph(const TwoWay& table);

// The cliques of `size` vertices that hold each edge. Each is found among the neighbours that its
// first vertex owns, whose edges are kept as bitmaps. Cost: O(d^(size - 2) m) for degeneracy d.
Buffer<Value> cliques_on_edges(Control& control, const engine::Index& graph, int size);

// What `closing_walks` gives for a cycle of `length` copies of the graph. Sums must stay small.
Buffer<Value> cycles_on_edges(Control& control, const engine::Index& graph, int length);

// `make(meter)` gives a thread's visitor, which is called with each vertex and an array over the
// rows. The result is what all have added there, for both directions of an edge, over `divisor`.
template <class Make>
Buffer<Value> sum_on_edges(Control& control, const engine::Index& graph, Value divisor, Make make) {
  const std::size_t rows = graph.last.size();
  Buffer<Value> total;
  std::mutex mutex;
  Chunks chunks = vertex_chunks(graph.height(), rows);
  in_parallel(control, chunks, [&] {
    control.reserve(sizeof(Value) * (rows + 3 * std::size_t(graph.height())));
    Buffer<Value> sums(rows, 0);
    Meter meter(control);
    auto visit = make(meter);
    for (std::int64_t begin, end; chunks.take(begin, end);) {
      for (auto v = static_cast<Id>(begin); v < end; ++v) visit(v, sums.data());
    }
    const std::lock_guard lock(mutex);
    if (total.empty()) return total.swap(sums);
    for (std::size_t at = 0; at < rows; ++at) total[at] += sums[at];
  });
  std::vector<Offset> next(graph.offsets.begin(), graph.offsets.end());
  for (std::size_t at = 0; at < rows; ++at) {
    if (graph.first[at] > graph.last[at]) continue;
    Value& mirrored = total[next[graph.last[at]]++];
    const Value both = total[at] + mirrored;  // Dividing by a variable takes dozens of cycles.
    mirrored = total[at] = std::has_single_bit<std::uint64_t>(divisor)
                               ? both >> std::countr_zero<std::uint64_t>(divisor)
                               : both / divisor;
  }
  return total;
}

}  // namespace sparsefo::patterns
