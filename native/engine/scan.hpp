// Loops that read one table from start to end, run a column at a time.
//
// A loop over the universe, or over the rows of one binary table, whose factors only read vectors,
// needs no search. Its expressions are worked out for a thousand tuples at once, so interpreting
// them costs next to nothing, and no branch depends on the length of a row.
#pragma once

#include <array>
#include <deque>
#include <span>
#include <stdexcept>
#include <vector>

#include "engine/program.hpp"

namespace sparsefo::engine {

class Scan {
 public:
  static bool fits(const Program& program, const Loop& loop);

  Scan(const Program& program, const Loop& loop, Integers& integers, Meter& meter);

  // Starts on the outer values [from, to). Returns false if so few of them have a weight that
  // reading all their rows would be a waste.
  bool open(Id from, Id to);

  // For each open value, its weight times the sum over its row.
  std::span<const Value> sums();

  // Appends the open rows of non-zero weight, times `scale`.
  void list(Value scale, bool weighted, Rows& rows);

 private:
  static constexpr Offset kBatch = 1024;
  using Column = std::array<Value, kBatch>;

  // The tuples at hand.
  struct Batch {
    Scan& scan;
    const Id *outer, *inner;
    Offset count;

    Offset size() const { return count; }
    const Id* slot(int number) const { return number == scan.loop_.levels[0].slot ? outer : inner; }
    Value* scratch(std::size_t depth, Value&) const;
    Value search(const Node&) const { throw std::logic_error("a scan cannot search"); }
  };

  template <class Visit>
  void each_batch(Visit visit);
  void weigh(const Level& level, const Batch& batch, Value* weights);

  const Program& program_;
  const Loop& loop_;
  Integers& integers_;
  Meter& meter_;
  const Index* table_ = nullptr;
  Id from_ = 0;
  std::vector<Id> values_;
  std::vector<Value> weights_;
  std::vector<Total> totals_;
  std::deque<Column> scratch_;
};

}  // namespace sparsefo::engine
