// A term compiled for the search machine: expressions, and the nested loops that bind variables.
//
// Variables and temporaries live in numbered slots. Everything else is named by its position in
// the Program, which is immutable while it runs and shared by all threads.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "engine/rows.hpp"

namespace sparsefo::engine {

enum class Op {
  number,    // value
  vector,    // vectors[second] at slots[first]
  equal,     // slots[first] == slots[second]
  unequal,   // slots[first] != slots[second]
  add,       // value + the operands, each times its coefficient
  multiply,  // the operands, from the left, until one is zero
  zero,      // whether the operand is zero
  positive,  // whether the operand is above zero
  // The rest need the state of a search.
  slot,    // slots[first]
  weight,  // the weight of slots[first] in the row of accesses[second]
  absent,  // whether that weight is zero
  call,    // loops[first], with the slots that `operands` names as its arguments
  let,     // the second operand, with the first one in slots[first]
  count,   // the sum at the site `first` of a program of sets
};

struct Node {
  Op op;
  int first = 0, second = 0;
  Value value = 0;
  std::vector<int> operands;
  std::vector<Value> coefficients;
};

// The row of a table that the slots `keys` select. With `mixture`, the row is not stored:
// it is the sum of the table's rows that the selected row of the mixture lists. With a `radius`
// too, the table is a graph, and the row is all that those vertices reach by so many arcs.
struct Access {
  Index index;
  std::vector<int> keys;
  std::optional<Index> mixture;
  std::optional<Id> radius = {};
};

inline constexpr std::size_t kMostIntersected = 5;

// One variable's loop. Its weight is the product of its guards, vectors and tests.
struct Level {
  int slot;
  Id size;                                     // The variable's values lie below this.
  std::optional<std::span<const Id>> support;  // Without guards, the only values worth trying.
  std::vector<int> guards;                     // Accesses, those that change most often last.
  std::vector<int> below;                      // Slots whose values this one must stay under.
  std::vector<int> above;                      // And over.
  std::vector<int> vectors;
  std::vector<int> tests;
  bool intersects = false;  // All it does is intersect unweighted rows, up to a bound.
};

struct Loop {
  std::vector<int> parameters;
  int start;  // The factor that reads the parameters alone.
  std::vector<Level> levels;
  bool exists;
};

struct Program {
  std::vector<Id> slots;  // A variable's values lie below its entry. That of a temporary is -1.
  std::vector<Node> nodes;
  std::vector<std::span<const Value>> vectors;
  std::vector<Access> accesses;
  std::vector<Loop> loops;
  std::vector<bool> countable;  // For each site, whether all its arguments have values.
};

}  // namespace sparsefo::engine
