#include "patterns/walks.hpp"

#include <array>
#include <cmath>
#include <mutex>

#include "patterns/undirected.hpp"

namespace sparsefo::patterns {
namespace {

using engine::Index;

// Stands in for Integers where no sum can leave the range of small Values.
struct Unchecked {
  static Value add(Value a, Value b) { return a + b; }
  static Value multiply(Value a, Value b) { return a * b; }
};

// Whether every sum is small, with bits to spare. None passes the product of the tables' heaviest
// rows, and one table counts only with its heaviest weight, since both ends of a walk are fixed.
bool stays_small(const std::vector<TwoWay>& cycle) {
  constexpr double kSafe = kFirstLarge / 16;
  double product = 1, spared = INFINITY;
  for (const TwoWay& table : std::span(cycle).first(cycle.size() - 1)) {
    double heaviest_row = 1, heaviest = 1;
    for (const Index* index : {&table.forward, &table.backward}) {
      if (index->weights.empty()) {
        heaviest_row = std::max(heaviest_row, static_cast<double>(index->longest));
        continue;
      }
      for (Id v = 0; v < index->height(); ++v) {
        double row = 0;
        for (const Value weight : index->weights.subspan(index->offsets[v], index->length(v))) {
          row += std::abs(static_cast<double>(weight));
          heaviest = std::max(heaviest, std::abs(static_cast<double>(weight)));
        }
        heaviest_row = std::max(heaviest_row, row);
      }
    }
    if (heaviest_row >= kSafe) return false;
    product *= heaviest_row;
    spared = std::min(spared, heaviest_row / heaviest);
  }
  return product / spared < kSafe;
}

// A table in the direction in which it is walked.
struct Step {
  const Index* index;
  const OwnedRows* owned;
  const std::uint32_t* heights;  // Of the values that it leads to.
  bool wins_ties;                // Whether the top is above such a value of its own height.
};

// The way round the cycle from a top. The closing table is step number `closing`, at most 2.
struct Route {
  std::vector<Step> onward, back;
  int closing;
  bool forward;
};

class Cycle {
 public:
  Cycle(Control& control, std::vector<TwoWay> given) : tables(std::move(given)) {
    for (int i = 0; i < size(); ++i) {
      const Index &out = tables[i].forward, &in = tables[wrapped(i - 1)].backward;
      auto& layer = heights.emplace_back(out.height());
      for (Id v = 0; v < out.height(); ++v) layer[v] = out.length(v) + in.length(v);
      widest = std::max(widest, out.height());
      control.add_steps(out.height());
      if (size() == 5) orient(control, i);
    }
  }

  int size() const { return static_cast<int>(tables.size()); }
  std::size_t rows() const { return tables.back().forward.last.size(); }

  Route route(int top) const {
    const bool forward = size() - 1 - top < top;
    return {steps(top, forward), steps(top, !forward), forward ? size() - 1 - top : top, forward};
  }

  std::vector<TwoWay> tables;
  std::vector<Buffer<std::uint32_t>> heights;
  Id widest = 0;

 private:
  int wrapped(int i) const { return (i + 2 * size()) % size(); }

  std::vector<Step> steps(int top, bool forward) const {
    std::vector<Step> found;
    for (int i = 0; i < 3; ++i) {
      const int table = wrapped(forward ? top + i : top - i - 1);
      const int layer = forward ? wrapped(table + 1) : table;
      found.push_back({forward ? &tables[table].forward : &tables[table].backward,
                       owned_[table] ? &(*owned_[table])[!forward] : nullptr, heights[layer].data(),
                       layer < top});
    }
    return found;
  }

  void orient(Control& control, int i) {
    for (int earlier = 0; earlier < i; ++earlier) {
      if (is_same(tables[earlier].forward, tables[i].forward) &&
          is_same(tables[earlier].backward, tables[i].backward)) {
        owned_[i] = owned_[earlier];
        return;
      }
    }
    const auto order = leaving_order(control, tables[i]);
    owned_[i] = std::make_shared<std::array<OwnedRows, 2>>(std::array{
        owned_rows(control, tables[i], order, true), owned_rows(control, tables[i], order, false)});
  }

  std::array<std::shared_ptr<std::array<OwnedRows, 2>>, 5> owned_;
};

// The weights of the walks of two steps from the top to each value.
struct Ends {
  explicit Ends(Id size) : weights(size), seen(size), list(size + std::size_t{1}) {}

  std::span<const Id> reached() const { return {list.data(), count}; }
  void clear() {
    for (const Id v : reached()) weights[v] = seen[v] = 0;
    count = 0;
  }

  std::vector<Value> weights;
  std::vector<std::uint16_t> seen;  // Not bytes, which the compiler must take to alias anything.
  Buffer<Id> list;
  std::size_t count = 0;
};

// One thread's work. Without `kWeighted`, no table has weights.
template <class Arithmetic, bool kWeighted>
class Walker {
 public:
  Walker(Control& control, Arithmetic& arithmetic, const Cycle& cycle)
      : sums{std::vector<Value>(cycle.rows()), std::vector<Value>(cycle.rows())},
        meter_(control),
        arithmetic_(arithmetic),
        five_(cycle.size() == 5),
        near_(five_ ? cycle.widest : 0),
        far_(cycle.widest) {}

  void visit(const Route& route, Id top, std::uint32_t height) {
    height_ = height;
    meter_.tick();
    if (!route.onward[0].index->length(top)) return;
    spread(route.back, top, far_);
    if (!far_.count) return;
    if (five_) spread(route.onward, top, near_);
    if (route.closing == 2) {
      credit_middle(route.onward[2], near_, far_, sums[!route.forward].data());
      credit_middle(route.back[2], far_, near_, sums[route.forward].data());
    } else {
      if (five_) cross(route);
      credit(route, top, (five_ ? near_ : far_).weights.data());
    }
    near_.clear();
    far_.clear();
  }

  // For the rows of the closing table, in the order of its forward and of its backward index.
  std::array<std::vector<Value>, 2> sums;

 private:
  // The values that a step leads to lie under the top if they are lower than this.
  std::uint64_t ceiling(const Step& step) const { return height_ + step.wins_ties; }
  void add(Value& sum, Value value) const { sum = arithmetic_.add(sum, value); }
  Value times(const Index& index, Offset at, Value value) const {
    return kWeighted && !index.weights.empty() ? arithmetic_.multiply(index.weights[at], value)
                                               : value;
  }

  // Calls `body(place, value)` for each first step to a value under the top.
  template <class Body>
  void descend(const std::vector<Step>& steps, Id top, Body body) {
    const Index& first = *steps[0].index;
    const std::uint64_t under = ceiling(steps[0]);
    for (Offset at = first.offsets[top]; at < first.offsets[top + 1]; ++at) {
      const Id u = first.last[at];
      if (steps[0].heights[u] >= under) continue;
      body(at, u);
      meter_.tick(steps[1].index->length(u));
    }
    meter_.tick(first.length(top));
  }

  void spread(const std::vector<Step>& steps, Id top, Ends& ends) {
    const Index& second = *steps[1].index;
    const std::uint32_t* heights = steps[1].heights;
    const std::uint64_t under = ceiling(steps[1]);
    descend(steps, top, [&](Offset place, Id u) {
      const Value weight = times(*steps[0].index, place, 1);
      std::size_t count = ends.count;
      for (Offset at = second.offsets[u], end = second.offsets[u + 1]; at < end; ++at) {
        const Id w = second.last[at];
        if (heights[w] >= under) continue;
        add(ends.weights[w], times(second, at, weight));
        ends.list[count] = w;
        count += !std::exchange(ends.seen[w], 1);
      }
      ends.count = count;
    });
  }

  // Gives each near end the weight of the walks of three steps that reach it the other way round.
  void cross(const Route& route) {
    const Step &there = route.onward[2], &back = route.back[2];
    for (const Id v : near_.reached()) {
      const Offset begin = there.owned->offsets[v], end = there.owned->offsets[v + 1];
      Value sum = 0;
      for (Offset i = begin; i < end; ++i) {
        const Value far = far_.weights[there.owned->targets[i]];
        add(sum, times(*there.index, there.owned->places[i], far));
      }
      near_.weights[v] = sum;
      meter_.tick(end - begin);
    }
    for (const Id v : far_.reached()) {
      const Offset begin = back.owned->offsets[v], end = back.owned->offsets[v + 1];
      const Value far = far_.weights[v];
      for (Offset i = begin; i < end; ++i) {
        const Id w = back.owned->targets[i];
        add(near_.weights[w], times(*back.index, back.owned->places[i], far * near_.seen[w]));
      }
      meter_.tick(end - begin);
    }
  }

  void credit(const Route& route, Id top, const Value* rest) {
    const Index &first = *route.onward[0].index, &second = *route.onward[1].index;
    Value* out = sums[!route.forward].data();
    descend(route.onward, top, [&](Offset place, Id u) {
      const Offset begin = second.offsets[u], end = second.offsets[u + 1];
      if (route.closing == 0) {
        Value sum = 0;
        for (Offset at = begin; at < end; ++at) add(sum, times(second, at, rest[second.last[at]]));
        add(out[place], sum);
      } else {
        for (Offset at = begin; at < end; ++at) {
          add(out[at], times(first, place, rest[second.last[at]]));
        }
      }
    });
  }

  void credit_middle(const Step& step, const Ends& owners, const Ends& others, Value* out) {
    for (const Id v : owners.reached()) {
      const Offset begin = step.owned->offsets[v], end = step.owned->offsets[v + 1];
      const Value weight = owners.weights[v];
      for (Offset i = begin; i < end; ++i) {
        const Value other = others.weights[step.owned->targets[i]];
        add(out[step.owned->places[i]], arithmetic_.multiply(weight, other));
      }
      meter_.tick(end - begin);
    }
  }

  Meter meter_;
  Arithmetic& arithmetic_;
  bool five_;
  Ends near_, far_;
  std::uint64_t height_ = 0;
};

template <bool kWeighted, class Arithmetic>
Buffer<Value> walk(Control& control, Arithmetic& arithmetic, const Cycle& cycle) {
  constexpr std::size_t kBytesOfEnds = 32;
  std::vector<Route> routes;
  for (int top = 0; top < cycle.size(); ++top) routes.push_back(cycle.route(top));
  const TwoWay& closing = cycle.tables.back();
  Buffer<Value> total(cycle.rows(), 0);
  std::mutex mutex;
  std::size_t rows = 0;
  for (const TwoWay& table : cycle.tables) rows = std::max(rows, table.forward.last.size());
  Chunks chunks = vertex_chunks(cycle.widest, rows);
  in_parallel(control, chunks, [&] {
    control.reserve(2 * sizeof(Value) * cycle.rows() + kBytesOfEnds * cycle.widest);
    Walker<Arithmetic, kWeighted> walker(control, arithmetic, cycle);
    for (std::int64_t begin, end; chunks.take(begin, end);) {
      for (int layer = 0; layer < cycle.size(); ++layer) {
        const auto& heights = cycle.heights[layer];
        for (Id top = begin; top < std::min(end, std::ssize(heights)); ++top) {
          walker.visit(routes[layer], top, heights[top]);
        }
      }
    }
    std::vector<Offset> next(closing.backward.offsets.begin(), closing.backward.offsets.end());
    const std::lock_guard lock(mutex);
    for (std::size_t at = 0; at < total.size(); ++at) {
      const Value mirrored = walker.sums[1][next[closing.forward.last[at]]++];
      total[at] = arithmetic.add(total[at], arithmetic.add(walker.sums[0][at], mirrored));
    }
  });
  return total;
}

}  // namespace

Buffer<Value> closing_walks(Control& control, Integers& integers, std::vector<TwoWay> tables) {
  tables.back().forward.weights = tables.back().backward.weights = {};
  const bool small = stays_small(tables);
  const Index& graph = tables[0].forward;
  const bool uniform = std::ranges::all_of(tables, [&](const TwoWay& table) {
    return table.is_symmetric() && is_same(table.forward, graph) && table.forward.weights.empty();
  });
  if (small && uniform && is_simple_graph(tables[0])) {
    return cycles_on_edges(control, graph, static_cast<int>(tables.size()));
  }
  const Cycle cycle(control, std::move(tables));
  if (!small) return walk<true>(control, integers, cycle);
  Unchecked unchecked;
  const bool weighted = std::ranges::any_of(cycle.tables, [](const TwoWay& table) {
    return !table.forward.weights.empty() || !table.backward.weights.empty();
  });
  return weighted ? walk<true>(control, unchecked, cycle) : walk<false>(control, unchecked, cycle);
}

}  // namespace sparsefo::patterns
