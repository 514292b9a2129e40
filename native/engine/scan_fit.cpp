// Which loops a scan takes: those whose rows are short, or would be read to their ends anyway.
#include <algorithm>

#include "engine/evaluate.hpp"
#include "engine/scan.hpp"

namespace sparsefo::engine {
namespace {

// Walking this many entries by columns costs what the machine spends on choosing a row.
constexpr Offset kShortRow = 16;
// And this many tuples what it spends on finding a first witness.
constexpr double kMostSpread = 12;
// Each level holds a few columns, on the heap and on the stack.
constexpr int kMostNesting = 8;

}  // namespace

ScanFit::ScanFit(const Program& program, const Loop& loop)
    : program_(program), outermost_(loop.levels[0].slot) {
  const Level &outer = loop.levels[0], &inner = loop.levels.back();
  if (!outer.guards.empty() || !outer.below.empty() || !outer.above.empty()) return;
  const bool one_table =
      loop.levels.size() == 2 && inner.guards.size() == 1 && is_plain(inner.guards[0]);
  one_pass_ = (loop.levels.size() == 1 || one_table) && reads_only_vectors(outer.tests) &&
              reads_only_vectors(inner.tests);
  possible_ =
      one_pass_ || (std::ranges::all_of(outer.tests, [&](int test) { return fits(test, 1, 1); }) &&
                    fits(loop, 1, loop.exists, 1, 1));
}

bool ScanFit::admits(Id from, Id to) const {
  return possible_ && std::ranges::all_of(watched_, [&](const Index* table) {
           Offset longest = 0;
           for (Id x = from; x < to; ++x) longest = std::max(longest, table->length(x));
           return longest <= kShortRow;
         });
}

int ScanFit::walked(const Level& level) const {
  return std::ranges::min(level.guards, {}, [&](int guard) {
    const Access& access = program_.accesses[guard];
    if (access.index.longest <= kShortRow) return access.index.longest;
    return kShortRow + (access.keys[0] == outermost_ ? 1 : 2);
  });
}

bool ScanFit::fits(const Loop& loop, std::size_t depth, bool hasty, double spread, int nesting) {
  if (depth == loop.levels.size()) return true;
  const Level& level = loop.levels[depth];
  if (nesting == kMostNesting || level.guards.empty()) return false;
  if (!std::ranges::all_of(level.guards, [&](int guard) { return is_plain(guard); })) return false;
  if (depth + 1 == loop.levels.size() && only_counts(program_, level)) return true;

  const Access& access = program_.accesses[walked(level)];
  const bool read_anyway = !hasty && level.guards.size() == 1 && level.below.empty() &&
                           level.above.empty() && reads_only_vectors(level.tests);
  if (access.index.longest > kShortRow && !read_anyway) {
    if (access.keys[0] != outermost_) return false;
    watched_.push_back(&access.index);
  }
  if (hasty) spread *= std::max(1.0, access.index.last.size() / (access.index.height() + 1.0));
  return spread <= kMostSpread &&
         std::ranges::all_of(level.tests,
                             [&](int test) { return fits(test, spread, nesting + 1); }) &&
         fits(loop, depth + 1, hasty, spread, nesting + 1);
}

bool ScanFit::fits(int number, double spread, int nesting) {
  const Node& node = program_.nodes[number];
  if (node.op == Op::weight || node.op == Op::absent) return is_plain(node.second);
  if (node.op == Op::call) {
    // Definitions can make calls of calls exponentially many, which the machine would remember.
    const Loop& loop = program_.loops[node.first];
    return --calls_left_ >= 0 && fits(loop.start, spread, nesting) &&
           fits(loop, 0, true, spread, nesting);
  }
  return !needs_search(node.op) && std::ranges::all_of(node.operands, [&](int operand) {
    return fits(operand, spread, nesting);
  });
}

bool ScanFit::reads_only_vectors(const std::vector<int>& nodes) const {
  return std::ranges::all_of(nodes, [&](int number) {
    const Node& node = program_.nodes[number];
    return !needs_search(node.op) && reads_only_vectors(node.operands);
  });
}

bool ScanFit::is_plain(int number) const {
  const Access& access = program_.accesses[number];
  return !access.mixture && access.index.middle.empty();
}

}  // namespace sparsefo::engine
