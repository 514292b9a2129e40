// Nested loops, run a column at a time.
//
// A thousand tuples are extended together by the rows that they select, and then sifted by one
// factor after another. Interpreting costs next to nothing that way, and hardly a branch depends on
// the length of a row. But a scan has no bitmaps, never picks the shorter of two rows, and cannot
// stop at a witness. `ScanFit` admits the loops that lose at most a constant by that.
#pragma once

#include <array>
#include <deque>
#include <memory>
#include <span>
#include <vector>

#include "engine/program.hpp"

namespace sparsefo::engine {

class ScanFit {
 public:
  ScanFit(const Program& program, const Loop& loop);

  // Whether the loop reads the universe or one table, from start to end.
  bool is_one_pass() const { return one_pass_; }
  // Whether a scan should run these values of the outermost variable.
  bool admits(Id from, Id to) const;
  // The guard whose rows a level walks. The others are probed.
  int walked(const Level& level) const;

 private:
  // `spread` is the mean number of tuples that a scan makes where the machine may need just one.
  bool fits(const Loop& loop, std::size_t depth, bool hasty, double spread, int nesting);
  bool fits(int node, double spread, int nesting);
  bool reads_only_vectors(const std::vector<int>& nodes) const;
  bool is_plain(int access) const;

  const Program& program_;
  int outermost_, calls_left_ = 16;
  bool one_pass_ = false, possible_ = false;
  std::vector<const Index*> watched_;  // Their rows must be short at the outermost values.
};

class Scan {
 public:
  Scan(const Program& program, const Loop& loop, const ScanFit& fit, Integers& integers,
       Meter& meter);
  ~Scan();

  // For each outermost value in [from, to), its weight times the sum over the other levels.
  void sums(Id from, Id to, Value scale, Value* sums);
  // Adds all of those to a total.
  void add_up(Id from, Id to, Total& total);
  // Appends the values of the first two levels that have a weight.
  void list(Id from, Id to, Value scale, bool weighted, Rows& rows);

 private:
  struct Tuples;

  template <class Visit>
  void each_outermost(Id from, Id to, Visit visit);
  template <class Visit>
  void each_extension(Tuples& shorter, const Level& level, Visit visit);
  void sift(Tuples& tuples, const Level& level, int walked);
  void probe(Tuples& tuples, int access, int slot, Value* weights);
  void call(Tuples& tuples, const Node& node, Value* values, std::size_t depth);
  void finish(Tuples& tuples, const Loop& loop, std::size_t depth);
  void sum(Tuples& tuples, const Loop& loop, std::size_t depth, Value* sums);

  const Program& program_;
  const Loop& loop_;
  const ScanFit& fit_;
  Integers& integers_;
  Meter& meter_;
  std::unique_ptr<Tuples> outermost_;
};

// Whether all that a level does is count the entries of one row.
inline bool only_counts(const Program& program, const Level& level) {
  return level.guards.size() == 1 && program.accesses[level.guards[0]].index.weights.empty() &&
         level.vectors.empty() && level.tests.empty() && level.below.empty() && level.above.empty();
}

}  // namespace sparsefo::engine
