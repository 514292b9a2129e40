// The search machine: one thread's interpreter of a Program.
//
// Each level walks one of its guards' rows and probes the others, which makes the loops a
// worst-case-optimal join. A step is one value tried against one guard or test.
#pragma once

#include <algorithm>
#include <vector>

#include "engine/cursor.hpp"
#include "engine/evaluate.hpp"

namespace sparsefo::engine {

// Whoever runs the machine inside a program of sets.
class Counter {
 public:
  virtual Value count(int site) = 0;

 protected:
  ~Counter() = default;
};

class Machine {
 public:
  Machine(const Program& program, Integers& integers, Meter& meter, Counter* counter = nullptr);

  Cursor& row(int access) {
    cursors_[access].seek(slots_.data());
    return cursors_[access];
  }

  Value& slot(int number) { return slots_[number]; }

  [[gnu::always_inline]] Value evaluate(int number) {
    const Node& node = program_.nodes[number];
    if (node.op == Op::absent) return weight(node) == 0;
    Value value;
    OneTuple tuple{*this};
    engine::evaluate(program_, integers_, node, tuple, &value);
    return value;
  }

  // The sum over the levels from `depth` on; for an "exists", whether it is non-zero.
  Value sum(const Loop& loop, std::size_t depth) {
    if (depth == loop.levels.size()) return 1;
    const Level& level = loop.levels[depth];
    if (level.intersects && depth + 1 == loop.levels.size()) {
      if (const Value size = intersection(level, loop.exists); size >= 0) return size;
    }
    return search(loop, depth);
  }

  // Drops remembered results, so that the steps of a chunk do not depend on the chunks before it.
  void forget_calls();

  // Binds the level's variable to each value in [from, to) of non-zero weight, in order, and calls
  // `visit(weight)` until that returns false. Returns whether it reached the end.
  template <class Visit>
  bool each(const Level& level, Id from, Id to, Visit visit) {
    const Walk walk = choose(level, from, to);
    return each(level, walk, visit);
  }

 private:
  // The values to try: those at [begin, end), or without them the numbers [from, to).
  struct Walk {
    Cursor* cursor = nullptr;
    bool listed = false;
    const Id *begin = nullptr, *end = nullptr;
    Id from = 0, to = 0;

    Offset size() const { return listed ? end - begin : std::max(to - from, 0); }
  };

  struct OneTuple {
    Machine& machine;

    static constexpr Offset size() { return 1; }
    const Value* slot(int number) const { return &machine.slots_[number]; }
    Value* scratch(std::size_t, Value& local) const { return &local; }
    void search(const Node& node, Value* value, std::size_t) const {
      *value = machine.search(node);
    }
  };

  struct Call {
    bool known = false;
    Value result = 0;
  };

  // A row that stays put while others change is worth probing unless it is this much shorter.
  static constexpr Offset kStableAdvantage = 6;

  Id upper_bound(const Level& level, Id to) const {
    for (const int bound : level.below) to = std::min(to, static_cast<Id>(slots_[bound]));
    return to;
  }

  Walk choose(const Level& level, Id from, Id to) {
    for (const int bound : level.above) from = std::max(from, static_cast<Id>(slots_[bound] + 1));
    to = upper_bound(level, to);
    Walk walk{.from = from, .to = to};
    auto clipped = [&](Cursor* cursor, const Id* begin, const Id* end) {
      if (from > 0) begin = bisect(begin, end, from);
      if (to < level.size) end = gallop(begin, end, to);
      return Walk{cursor, true, begin, end};
    };
    if (level.support) {
      walk = clipped(nullptr, level.support->data(), level.support->data() + level.support->size());
    }
    Offset advantage = kStableAdvantage;
    for (auto guard = level.guards.rbegin(); guard != level.guards.rend(); ++guard) {
      Cursor& cursor = cursors_[*guard];
      cursor.seek(slots_.data());
      if (!walk.listed) {
        walk = clipped(&cursor, cursor.begin(), cursor.end());
        if (walk.begin == walk.end) break;
      } else if ((cursor.end() - cursor.begin()) * advantage < walk.size()) {
        walk = clipped(&cursor, cursor.begin(), cursor.end());
        advantage = 1;
      }
    }
    return walk;
  }

  template <class Visit>
  bool each(const Level& level, const Walk& walk, Visit visit) {
    const std::size_t cost = std::max<std::size_t>(level.guards.size(), 1) + level.tests.size();
    const Offset size = walk.size();
    for (Offset i = 0; i < size; ++i) {
      meter_.tick(cost);
      const Id value = walk.listed ? walk.begin[i] : static_cast<Id>(walk.from + i);
      const Value own = walk.cursor ? walk.cursor->weight_at(walk.begin + i) : 1;
      const Value weight = weigh(level, walk.cursor, value, own);
      if (weight != 0 && !visit(weight)) return false;
    }
    return true;
  }

  Value weigh(const Level& level, const Cursor* walked, Id value, Value weight) {
    auto survives = [&](Value factor) {
      if (factor != 1 && factor != 0) weight = integers_.multiply(weight, factor);
      return factor != 0;
    };
    for (const int vector : level.vectors) {
      if (!survives(program_.vectors[vector][value])) return 0;
    }
    for (const int guard : level.guards) {
      Cursor& cursor = cursors_[guard];
      if (&cursor != walked && !survives(cursor.weight_of(value))) return 0;
    }
    slots_[level.slot] = value;
    for (const int test : level.tests) {
      if (!survives(evaluate(test))) return 0;
    }
    return weight;
  }

  Value weight(const Node& node) {
    return row(node.second).weight_of(static_cast<Id>(slots_[node.first]));
  }

  [[gnu::noinline]] Value search(const Node& node) {
    if (node.op == Op::absent) return weight(node) == 0;
    if (node.op == Op::weight) return weight(node);
    if (node.op == Op::slot) return slots_[node.first];
    if (node.op == Op::count) return counter_->count(node.first);
    return node.op == Op::call ? call(node) : let(node);
  }

  Value let(const Node& node);
  Value call(const Node& node);
  Value search(const Loop& loop, std::size_t depth);
  Value intersection(const Level& level, bool exists);

  const Program& program_;
  Integers& integers_;
  Meter& meter_;
  Counter* counter_;
  std::vector<Value> slots_;
  std::vector<Cursor> cursors_;
  std::vector<Call> calls_;  // For each loop, its result at the arguments in its parameters.
};

}  // namespace sparsefo::engine
