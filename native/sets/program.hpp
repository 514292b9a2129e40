// A term compiled for evaluation a set at a time.
//
// One variable is left *open*: it has no value, and a filter says which of a set of candidates for
// it make a subformula true. Arithmetic stays with the search machine, whose program has the
// slots, rows and expressions. Every variable ranges over the elements.
#pragma once

#include <vector>

#include "engine/program.hpp"
#include "sets/set.hpp"

namespace sparsefo::sets {

enum class Keep {
  all_of,    // those that all the operands keep
  others,    // those that the operand does not keep
  member,    // those in members[first]
  row,       // those in the row of accesses[first]
  single,    // the one in slots[first]
  uniform,   // all or none, by the expression `first`, which does not read the open variable
  each,      // those for which the expression `first` holds, one by one in slots[second]
  at_least,  // those for which sites[first] reaches its goal
};

struct Filter {
  Keep keep;
  int first = 0, second = 0;
  std::vector<int> operands;
};

struct Members {
  std::span<const Id> list;
  std::vector<Word> bits;
};

// A sum over one variable. One of its parameters may be open.
struct Quantifier {
  int slot;
  std::vector<int> parameters;
  int open;                  // A place among the parameters, or -1.
  std::vector<int> filters;  // The 0/1 factors, as filters on the summed variable.
  std::vector<int> apart;    // Those of them that do not read the open parameter.
  int across;                // The others, as one filter on the open parameter.
  int weight;                // An expression for the remaining factors, or -1.
  bool flat;                 // Whether no filter holds a quantifier.
};

// A use of a quantifier, which stops counting at its goal. A goal of 0 asks for the exact sum.
struct Site {
  int quantifier;
  std::vector<int> arguments;  // Slots. The one for the open parameter is not read.
  Offset goal;
};

struct Program {
  const engine::Program& scalars;
  Id size;
  std::vector<Members> members{};
  std::vector<Filter> filters{};
  std::vector<Quantifier> quantifiers{};
  std::vector<Site> sites{};
};

}  // namespace sparsefo::sets
