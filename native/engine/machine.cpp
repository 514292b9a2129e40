#include "engine/machine.hpp"

#include <array>

#include "common/require.hpp"

namespace sparsefo::engine {

Machine::Machine(const Program& program, Integers& integers, Meter& meter, Counter* counter)
    : program_(program),
      integers_(integers),
      meter_(meter),
      counter_(counter),
      slots_(program.slots.size()),
      calls_(program.loops.size()) {
  require(counter || program.countable.empty(), "the program belongs to one of sets");
  cursors_.reserve(program.accesses.size());
  for (const Access& access : program.accesses) cursors_.emplace_back(access, integers, meter);
}

void Machine::forget_calls() { std::ranges::fill(calls_, Call{}); }

Value Machine::let(const Node& node) {
  slots_[node.first] = evaluate(node.operands[0]);
  return evaluate(node.operands[1]);
}

Value Machine::call(const Node& node) {
  const Loop& loop = program_.loops[node.first];
  Call& last = calls_[node.first];
  for (std::size_t i = 0; i < node.operands.size(); ++i) {
    const Value argument = slots_[node.operands[i]];
    last.known &= slots_[loop.parameters[i]] == argument;
    slots_[loop.parameters[i]] = argument;
  }
  if (!last.known) {
    const Value start = evaluate(loop.start);
    last = {true, start == 0 ? 0 : integers_.multiply(start, sum(loop, 0))};
  }
  return last.result;
}

[[gnu::noinline]] Value Machine::search(const Loop& loop, std::size_t depth) {
  const Level& level = loop.levels[depth];
  const Walk walk = choose(level, 0, level.size);
  if (walk.size() == 0) return 0;
  const bool innermost = depth + 1 == loop.levels.size();
  const bool one_row = level.guards.size() == 1 && level.tests.empty() && !walk.cursor->weighted();
  if (one_row && innermost && level.vectors.empty()) {
    meter_.tick();
    return loop.exists ? 1 : walk.size();
  }
  if (loop.exists) return !each(level, walk, [&](Value) { return sum(loop, depth + 1) == 0; });
  Total total;
  if (one_row && innermost && level.vectors.size() == 1) {
    const Value* vector = program_.vectors[level.vectors[0]].data();
    for (const Id value : std::span(walk.begin, walk.end)) total.add(integers_, vector[value]);
    meter_.tick(walk.size());
  } else if (one_row && level.vectors.empty()) {
    for (const Id value : std::span(walk.begin, walk.end)) {
      meter_.tick();
      slots_[level.slot] = value;
      total.add(integers_, sum(loop, depth + 1));
    }
  } else {
    each(level, walk, [&](Value weight) {
      if (const Value rest = sum(loop, depth + 1)) {
        total.add(integers_, integers_.multiply(weight, rest));
      }
      return true;
    });
  }
  return total.value(integers_);
}

// The size of an innermost intersection, by walking the row that changes most often against the
// bitmaps of the others. Negative if that row is too long to be the one to walk.
Value Machine::intersection(const Level& level, bool exists) {
  const Id to = upper_bound(level, level.size);
  const auto stable = std::span(level.guards).first(level.guards.size() - 1);
  auto starts_in_range = [&](Cursor& cursor) {
    cursor.seek(slots_.data());
    return cursor.begin() != cursor.end() && *cursor.begin() < to;
  };
  Offset longest = level.size;
  for (const int guard : stable) {
    if (!starts_in_range(cursors_[guard])) return 0;
    longest = std::min(longest, kStableAdvantage * cursors_[guard].size());
  }
  Cursor& moving = cursors_[level.guards.back()];
  if (!starts_in_range(moving)) return 0;
  if (moving.size() > longest && moving.begin()[longest] < to) return -1;

  auto count = [&](auto everywhere) {
    Value found = 0;
    const Id *place = moving.begin(), *end = moving.end();
    if (exists) {
      while (place != end && *place < to && !found) found = everywhere(*place++);
    } else {
      while (place != end && *place < to) found += everywhere(*place++);
    }
    meter_.tick((place - moving.begin()) * level.guards.size());
    return found;
  };
  std::array<const std::uint64_t*, kMostIntersected> bitmaps;
  for (std::size_t i = 0; i < stable.size(); ++i) {
    bitmaps[i] = cursors_[stable[i]].bitmap(std::min(moving.size(), longest) + 1);
    if (bitmaps[i]) continue;
    return count([&](Id value) {
      return std::ranges::all_of(stable, [&](int row) { return cursors_[row].weight_of(value); });
    });
  }
  if (stable.size() == 1) return count([bits = bitmaps[0]](Id v) { return test_bit(bits, v); });
  return count([&](Id value) {
    bool everywhere = test_bit(bitmaps[0], value) & test_bit(bitmaps[1], value);
    for (std::size_t i = 2; i < stable.size(); ++i) everywhere &= test_bit(bitmaps[i], value);
    return everywhere;
  });
}

}  // namespace sparsefo::engine
