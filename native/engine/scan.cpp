#include "engine/scan.hpp"

#include <algorithm>
#include <cstring>
#include <numeric>

#include "common/require.hpp"
#include "engine/cursor.hpp"
#include "engine/evaluate.hpp"

namespace sparsefo::engine {
namespace {

// Rows are copied and probed `kStride` entries at a time, whatever their lengths.
constexpr Offset kBatch = 1024, kStride = 8;

template <class T>
struct Column : std::array<T, kBatch + kStride> {
  Column() {}  // Leaves the entries unset.
};

// Whether a value is among the first `length` of `kStride` entries.
bool is_among(const Id* entries, Offset length, Id value) {
  using Four = Id __attribute__((vector_size(16)));
  Four low, high;
  std::memcpy(&low, entries, sizeof low);
  std::memcpy(&high, entries + 4, sizeof high);
  const auto valid = static_cast<Id>(length);
  const Four hits = ((low == value) & (Four{0, 1, 2, 3} < valid)) |
                    ((high == value) & (Four{4, 5, 6, 7} < valid));
  std::array<std::uint64_t, 2> halves;
  std::memcpy(&halves, &hits, sizeof hits);
  return (halves[0] | halves[1]) != 0;
}

}  // namespace

// The tuples of one level. Each is a tuple of the level above, with one more value.
struct Scan::Tuples {
  Tuples(Scan& owner, Tuples* above)
      : scan(owner), shorter(above), known(owner.program_.slots.size()), copies(known.size()) {}

  Offset size() const { return count; }

  // The values of an earlier variable are fetched when they are first read.
  const Id* slot(int number) {
    if (known[number]) return known[number];
    require(shorter != nullptr, "a variable is read before it is bound");
    if (!copies[number]) copies[number] = std::make_unique<Column<Id>>();
    const Id* source = shorter->slot(number);
    Id* copy = copies[number]->data();
    for (Offset i = 0; i < count; ++i) copy[i] = source[origins[i]];
    return known[number] = copy;
  }

  Value* scratch(std::size_t depth, Value&) {
    while (depth >= spare.size()) spare.emplace_back();
    return spare[depth].data();
  }

  void search(const Node& node, Value* results, std::size_t depth) {
    if (node.op == Op::call) return scan.call(*this, node, results, depth);
    scan.probe(*this, node.second, node.first, results);
    if (node.op != Op::absent) return;
    for (Offset i = 0, size = count; i < size; ++i) results[i] = results[i] == 0;
  }

  void start(int own_slot, Offset size, bool with_weights) {
    std::ranges::fill(known, nullptr);
    known[own = own_slot] = values.data();
    count = size;
    weighted = with_weights;
  }

  // Multiplies the weights by what `write(factors)` writes.
  template <class Write>
  void scale(Write write) {
    write(weighted ? factors.data() : weights.data());
    if (weighted) multiply_each(scan.integers_, weights.data(), factors.data(), count);
    weighted = true;
  }

  void drop_zeros() {
    if (!weighted) return;
    const Offset size = count;
    Offset kept = 0;
    Value seen = 0;
    for (Offset i = 0; i < size; ++i) {
      const Value weight = weights[i];
      origins[kept] = origins[i];
      values[kept] = values[i];
      weights[kept] = weight;
      seen |= weight;
      kept += weight != 0;
    }
    weighted = (seen & ~Value{1}) != 0;
    if (kept < size) start(own, kept, weighted);
  }

  const Value* all_weights() {
    if (!weighted) std::fill_n(weights.begin(), count, 1);
    return weights.data();
  }

  Scan& scan;
  Tuples* shorter;
  std::unique_ptr<Tuples> longer;
  Offset count = 0;
  int own = 0;
  bool weighted = false;  // If not, every weight is 1.
  Column<Id> origins;     // Where each tuple starts, among the shorter ones. They never fall.
  Column<Id> values;
  Column<Value> weights, factors;
  std::vector<const Id*> known;
  std::vector<std::unique_ptr<Column<Id>>> copies;
  std::deque<Column<Value>> spare;
};

Scan::Scan(const Program& program, const Loop& loop, const ScanFit& fit, Integers& integers,
           Meter& meter)
    : program_(program),
      loop_(loop),
      fit_(fit),
      integers_(integers),
      meter_(meter),
      outermost_(std::make_unique<Tuples>(*this, nullptr)) {}

Scan::~Scan() = default;

template <class Visit>
void Scan::each_outermost(Id from, Id to, Visit visit) {
  Tuples& tuples = *outermost_;
  for (Offset first = from; first < to; first += kBatch) {
    const Offset size = std::min(kBatch, to - first);
    std::iota(tuples.values.begin(), tuples.values.begin() + size, static_cast<Id>(first));
    std::fill_n(tuples.origins.begin(), size, 0);
    tuples.start(loop_.levels[0].slot, size, false);
    sift(tuples, loop_.levels[0], -1);
    visit(tuples);
  }
}

template <class Visit>
void Scan::each_extension(Tuples& shorter, const Level& level, Visit visit) {
  if (!shorter.longer) shorter.longer = std::make_unique<Tuples>(*this, &shorter);
  Tuples& tuples = *shorter.longer;
  const int walked = fit_.walked(level);
  const Access& access = program_.accesses[walked];
  const Id *keys = shorter.slot(access.keys[0]), *last = access.index.last.data();
  const Offset *offsets = access.index.offsets.data(), rows = std::ssize(access.index.last);
  const Value* weights = access.index.weights.empty() ? nullptr : access.index.weights.data();
  auto flush = [&](Offset size) {
    tuples.start(level.slot, size, weights != nullptr);
    sift(tuples, level, walked);
    visit(tuples);
  };
  Offset size = 0;
  for (Id i = 0, count = static_cast<Id>(shorter.count); i < count; ++i) {
    Offset at = offsets[keys[i]];
    const Offset end = offsets[keys[i] + 1];
    do {
      const Offset taken = std::min(kStride, end - at);
      if (at + kStride <= rows) [[likely]] {
        std::memcpy(&tuples.values[size], last + at, kStride * sizeof(Id));
        if (weights) std::memcpy(&tuples.weights[size], weights + at, kStride * sizeof(Value));
      } else {
        std::copy_n(last + at, taken, &tuples.values[size]);
        if (weights) std::copy_n(weights + at, taken, &tuples.weights[size]);
      }
      std::fill_n(&tuples.origins[size], kStride, i);
      at += taken;
      if ((size += taken) >= kBatch) [[unlikely]] {
        flush(size);
        size = 0;
      }
    } while (at < end);
  }
  if (size > 0) flush(size);
}

// Multiplies the weights by the level's factors, other than the guard that was walked.
void Scan::sift(Tuples& tuples, const Level& level, int walked) {
  const Id* own = tuples.values.data();
  meter_.tick(tuples.count);
  auto each = [&](auto factor) {
    tuples.scale([&, size = tuples.count](Value* factors) {
      for (Offset i = 0; i < size; ++i) factors[i] = factor(i);
    });
  };
  for (const int bound : level.below) {
    each([own, other = tuples.slot(bound)](Offset i) { return own[i] < other[i]; });
  }
  for (const int bound : level.above) {
    each([own, other = tuples.slot(bound)](Offset i) { return own[i] > other[i]; });
  }
  for (const int number : level.vectors) {
    each([own, vector = program_.vectors[number].data()](Offset i) { return vector[own[i]]; });
  }
  for (const int guard : level.guards) {
    if (guard == walked) {
      walked = -1;
      continue;
    }
    tuples.drop_zeros();
    meter_.tick(tuples.count);
    tuples.scale([&](Value* factors) { probe(tuples, guard, level.slot, factors); });
  }
  for (const int test : level.tests) {
    tuples.drop_zeros();
    meter_.tick(tuples.count);
    tuples.scale([&](Value* factors) {
      evaluate(program_, integers_, program_.nodes[test], tuples, factors);
    });
  }
}

// The weight of each tuple's value in the row that it selects.
void Scan::probe(Tuples& tuples, int access, int slot, Value* weights) {
  const Index& table = program_.accesses[access].index;
  const Id *keys = tuples.slot(program_.accesses[access].keys[0]), *values = tuples.slot(slot);
  const Id* last = table.last.data();
  const Offset* offsets = table.offsets.data();
  const Offset last_start = table.weights.empty() ? std::ssize(table.last) - kStride : -1;
  for (Offset i = 0, size = tuples.count; i < size; ++i) {
    const Offset begin = offsets[keys[i]], end = offsets[keys[i] + 1];
    if (begin <= last_start && (end - begin <= kStride || values[i] <= last[begin + kStride - 1])) {
      weights[i] = is_among(last + begin, end - begin, values[i]);
    } else {
      const Offset at = bisect(last + begin, last + end, values[i]) - last;
      weights[i] = at < end && last[at] == values[i] ? table.weight(at) : 0;
    }
  }
}

void Scan::call(Tuples& tuples, const Node& node, Value* values, std::size_t depth) {
  const Loop& loop = program_.loops[node.first];
  for (std::size_t i = 0; i < node.operands.size(); ++i) {
    tuples.known[loop.parameters[i]] = tuples.slot(node.operands[i]);
  }
  Value unused;
  Value* start = tuples.scratch(depth, unused);
  evaluate(program_, integers_, program_.nodes[loop.start], tuples, start, depth + 1);
  sum(tuples, loop, 0, values);
  multiply_each(integers_, values, start, tuples.count);
}

// Multiplies the weights by the sums over the levels from `depth` on.
void Scan::finish(Tuples& tuples, const Loop& loop, std::size_t depth) {
  if (depth == loop.levels.size()) return;
  tuples.drop_zeros();
  tuples.scale([&](Value* sums) { sum(tuples, loop, depth, sums); });
}

// For each tuple, the sum over the levels from `depth` on; for an "exists", whether there is any.
void Scan::sum(Tuples& tuples, const Loop& loop, std::size_t depth, Value* sums) {
  const Offset count = tuples.count;
  if (depth == loop.levels.size()) return void(std::fill_n(sums, count, 1));
  const Level& level = loop.levels[depth];
  if (depth + 1 == loop.levels.size() && only_counts(program_, level)) {
    const Access& access = program_.accesses[level.guards[0]];
    const Id* keys = tuples.slot(access.keys[0]);
    const Offset *offsets = access.index.offsets.data(), most = loop.exists ? 1 : INT64_MAX;
    for (Offset i = 0; i < count; ++i) {
      sums[i] = std::min(offsets[keys[i] + 1] - offsets[keys[i]], most);
    }
    return meter_.tick(count);
  }

  // A row has under 2^31 entries, so the sum of its narrow weights is small.
  std::fill_n(sums, count, 0);
  std::vector<Total> wide;
  Id current = -1;
  Value running = 0;
  each_extension(tuples, level, [&](Tuples& longer) {
    finish(longer, loop, depth + 1);
    const Value* weights = longer.all_weights();
    const Id* origins = longer.origins.data();
    const Offset size = longer.count;
    if (loop.exists) {
      for (Offset i = 0; i < size; ++i) sums[origins[i]] |= weights[i] != 0;
    } else if (are_narrow(weights, size)) {
      Id origin = current;
      Value total = running;
      for (Offset i = 0; i < size; origin = origins[i++]) {
        sums[origins[i]] = total = (total & -Value{origins[i] == origin}) + weights[i];
      }
      current = origin;
      running = total;
    } else {
      wide.resize(count);
      for (Offset i = 0; i < size; ++i) wide[origins[i]].add(integers_, weights[i]);
    }
  });
  for (std::size_t i = 0; i < wide.size(); ++i) {
    wide[i].add(integers_, sums[i]);
    sums[i] = wide[i].value(integers_);
  }
}

void Scan::sums(Id from, Id to, Value scale, Value* sums) {
  std::fill(sums + from, sums + to, 0);
  each_outermost(from, to, [&](Tuples& tuples) {
    finish(tuples, loop_, 1);
    if (scale != 1) tuples.scale([&](Value* all) { std::fill_n(all, tuples.count, scale); });
    const Value* weights = tuples.all_weights();
    for (Offset i = 0, size = tuples.count; i < size; ++i) sums[tuples.values[i]] = weights[i];
  });
}

void Scan::add_up(Id from, Id to, Total& total) {
  each_outermost(from, to, [&](Tuples& tuples) {
    finish(tuples, loop_, 1);
    const std::span weights(tuples.all_weights(), tuples.count);
    if (are_narrow(weights.data(), tuples.count)) {
      return total.add(integers_, std::reduce(weights.begin(), weights.end()));
    }
    for (const Value weight : weights) total.add(integers_, weight);
  });
}

void Scan::list(Id from, Id to, Value scale, bool weighted, Rows& rows) {
  each_outermost(from, to, [&](Tuples& outer) {
    if (scale != 1) outer.scale([&](Value* all) { std::fill_n(all, outer.count, scale); });
    outer.drop_zeros();
    each_extension(outer, loop_.levels[1], [&](Tuples& pairs) {
      finish(pairs, loop_, 2);
      if (outer.weighted) {
        pairs.scale([&](Value* factors) {
          for (Offset i = 0; i < pairs.count; ++i) factors[i] = outer.weights[pairs.origins[i]];
        });
      }
      pairs.drop_zeros();
      auto append = [&](auto& column, const auto* added) {
        column.insert(column.end(), added, added + pairs.count);
      };
      append(rows.columns[0], pairs.slot(outer.own));
      append(rows.columns[1], pairs.values.data());
      if (weighted) append(rows.weights, pairs.all_weights());
    });
  });
}

}  // namespace sparsefo::engine
