#include "patterns/undirected.hpp"

#include <algorithm>
#include <bit>

namespace sparsefo::patterns {
namespace {

using engine::Index;
using Word = std::uint64_t;

// An order by degree, in which no two vertices tie.
Buffer<Offset> heights_of(const Index& graph) {
  Buffer<Offset> heights(graph.height());
  for (Id v = 0; v < graph.height(); ++v) heights[v] = graph.length(v) << 32 | (graph.height() - v);
  return heights;
}

// Peeling costs as much as counting, and is spared where the order by degree leaves short rows.
OwnedRows oriented(Control& control, const Index& graph) {
  constexpr Offset kShort = 96;
  const TwoWay table{graph, graph};
  OwnedRows owned = owned_rows(control, table, heights_of(graph), true);
  const auto is_long = [](Offset begin, Offset end) { return end - begin > kShort; };
  if (std::ranges::adjacent_find(owned.offsets, is_long) == owned.offsets.end()) return owned;
  return owned_rows(control, table, leaving_order(control, table), true);
}

// The cliques whose first vertex is given. Each adds `size - 2` to each of its edges.
class CliqueFinder {
 public:
  CliqueFinder(const OwnedRows& owned, int size, Meter& meter)
      : owned_(owned), size_(size), meter_(meter), numbers_(owned.offsets.size(), -1) {}

  void operator()(Id first, Value* sums) {
    const Offset begin = owned_.offsets[first];
    const auto count = static_cast<Id>(owned_.offsets[first + 1] - begin);
    meter_.tick();
    if (count < size_ - 1) return;
    gather(std::span(owned_.targets).subspan(begin, count));
    for (const auto [a, b, place] : std::span(edges_).first(found_)) {
      Value cliques = 1;
      if (size_ > 3) {
        for (int w = 0; w < words_; ++w) candidates_[w] = row(a)[w] & row(b)[w];
        cliques = within(candidates_.data(), size_ - 3);
      }
      sums[place] += (size_ - 2) * cliques;
      sums[owned_.places[begin + a]] += cliques;
      sums[owned_.places[begin + b]] += cliques;
    }
  }

 private:
  struct Edge {
    Id a, b;
    Offset place;
  };

  Word* row(Id v) { return bitmaps_.data() + std::size_t(v) * words_; }

  // Numbers the members from 0, and finds the edges between them.
  void gather(std::span<const Id> members) {
    const auto count = static_cast<Id>(members.size());
    for (Id a = 0; a < count; ++a) numbers_[members[a]] = a;
    found_ = 0;
    for (Id a = 0; a < count; ++a) {
      const Offset begin = owned_.offsets[members[a]], end = owned_.offsets[members[a] + 1];
      if (edges_.size() < found_ + (end - begin)) edges_.resize(2 * (found_ + (end - begin)));
      std::size_t found = found_;
      for (Offset i = begin; i < end; ++i) {
        const Id b = numbers_[owned_.targets[i]];
        edges_[found] = {a, b, owned_.places[i]};
        found += b >= 0;
      }
      found_ = found;
      meter_.tick(1 + end - begin);
    }
    for (const Id member : members) numbers_[member] = -1;
    if (size_ == 3 || !found_) return;
    words_ = (count + 63) / 64;
    bitmaps_.assign(std::size_t(count) * words_, 0);
    candidates_.resize(std::size_t(size_) * words_);
    for (const Edge& edge : std::span(edges_).first(found_)) {
      row(edge.a)[edge.b / 64] |= Word{1} << edge.b % 64;
      row(edge.b)[edge.a / 64] |= Word{1} << edge.a % 64;
    }
  }

  // The cliques of `size` in a set, which is used up. The words after it are free.
  Value within(Word* set, int size) {
    Value cliques = 0;
    Word* common = set + words_;
    meter_.tick(words_);
    for (int w = 0; w < words_; ++w) {
      if (size == 1) cliques += std::popcount(set[w]);
      while (size > 1 && set[w]) {
        const Word* neighbours = row(64 * w + std::countr_zero(set[w]));
        set[w] &= set[w] - 1;
        for (int i = 0; i < words_; ++i) common[i] = set[i] & neighbours[i];
        cliques += within(common, size - 1);
      }
    }
    return cliques;
  }

  const OwnedRows& owned_;
  int size_, words_ = 0;
  Meter& meter_;
  std::vector<Id> numbers_;
  Buffer<Edge> edges_;
  std::size_t found_ = 0;
  std::vector<Word> bitmaps_, candidates_;
};

// The closed walks whose top is given, as in walks.hpp. One that passes its top twice is found
// twice, so the top counts 1 as the end of two steps, where any other vertex counts 2.
class CycleFinder {
 public:
  CycleFinder(const Index& graph, std::span<const Offset> heights, const OwnedRows* owned,
              Meter& meter)
      : graph_(graph),
        heights_(heights),
        owned_(owned),
        meter_(meter),
        walks_(graph.height()),
        longer_(owned ? graph.height() : 0),
        ends_(graph.height() + std::size_t{1}) {}

  void operator()(Id top, Value* sums) {
    const Offset height = heights_[top];
    const Id* targets = graph_.last.data();
    Value* walks = walks_.data();
    std::size_t count = 0;
    descend(top, [&](Offset, Offset begin, Offset end) {
      for (Offset at = begin; at < end; ++at) {
        const Id w = targets[at];
        if (heights_[w] > height) continue;
        ends_[count] = w;
        count += !walks[w];
        walks[w] += 2;
      }
    });
    if (!count) return;
    walks[top] /= 2;
    const std::span ends(ends_.data(), count);
    if (owned_) cross(top, ends, sums);
    Value* rest = owned_ ? longer_.data() : walks;
    descend(top, [&](Offset place, Offset begin, Offset end) {
      Value sum = 0;
      for (Offset at = begin; at < end; ++at) {
        const Value closing = rest[targets[at]];
        sums[at] += closing;
        sum += closing;
      }
      sums[place] += sum;
    });
    for (const Id w : ends) walks[w] = rest[w] = 0;
  }

 private:
  template <class Body>
  void descend(Id top, Body body) {
    for (Offset at = graph_.offsets[top], end = graph_.offsets[top + 1]; at < end; ++at) {
      const Id u = graph_.last[at];
      if (heights_[u] > heights_[top]) continue;
      body(at, graph_.offsets[u], graph_.offsets[u + 1]);
      meter_.tick(graph_.length(u));
    }
    meter_.tick(1 + graph_.length(top));
  }

  // Credits the edges between two ends, and finds the walks of three steps to each end.
  void cross(Id top, std::span<const Id> ends, Value* sums) {
    for (const Id v : ends) {
      const Offset begin = owned_->offsets[v], end = owned_->offsets[v + 1];
      const Value own = walks_[v];
      Value sum = 0;
      for (Offset i = begin; i < end; ++i) {
        const Id w = owned_->targets[i];
        const Value other = walks_[w];
        sum += other;
        longer_[w] += other ? own : 0;
        sums[owned_->places[i]] += own * other;
      }
      longer_[v] += sum;
      meter_.tick(end - begin);
    }
    for (const Id v : ends) longer_[v] *= v == top ? 1 : 2;
  }

  const Index& graph_;
  std::span<const Offset> heights_;
  const OwnedRows* owned_;
  Meter& meter_;
  std::vector<Value> walks_, longer_;
  Buffer<Id> ends_;
};

}  // namespace

bool is_simple_graph(const TwoWay& table) {
  const Index& graph = table.forward;
  bool loops = false;
  for (std::size_t at = 0; at < graph.last.size(); ++at) loops |= graph.first[at] == graph.last[at];
  return table.is_symmetric() && graph.weights.empty() && !loops;
}

Buffer<Value> cliques_on_edges(Control& control, const Index& graph, int size) {
  const OwnedRows owned = oriented(control, graph);
  return sum_on_edges(control, graph, size - 2,
                      [&](Meter& meter) { return CliqueFinder(owned, size, meter); });
}

Buffer<Value> cycles_on_edges(Control& control, const Index& graph, int length) {
  const Buffer<Offset> heights = heights_of(graph);
  const OwnedRows owned = length == 5 ? oriented(control, graph) : OwnedRows();
  return sum_on_edges(control, graph, length == 5 ? 4 : 2, [&](Meter& meter) {
    return CycleFinder(graph, heights, length == 5 ? &owned : nullptr, meter);
  });
}

}  // namespace sparsefo::patterns
