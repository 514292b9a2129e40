// Values of variables, and the few elements that they leave for one more variable.
#pragma once

#include <array>
#include <span>

#include "general/world.hpp"

namespace sparsefo::general {

struct Scope {
  Variables bound = 0;
  std::array<Id, kMaxVariables> values;

  void bind(Variable variable, Id element) {
    bound |= only(variable);
    values[variable] = element;
  }

  // The element that an argument stands for, or the argument if it is an open variable.
  Argument resolve(Argument argument) const {
    if (!is_variable(argument) || !(bound & only(as_variable(argument)))) return argument;
    return values[as_variable(argument)];
  }

  // The same, for an argument that is known not to be open.
  Id element(Argument argument) const {
    return is_variable(argument) ? values[as_variable(argument)] : static_cast<Id>(argument);
  }
};

// Hides a variable for as long as a sum over it is being read.
class Shadow {
 public:
  Shadow(Scope& scope, Variable variable)
      : scope_(scope),
        variable_(variable),
        bound_(scope.bound),
        value_(bound_ & only(variable) ? scope.values[variable] : 0) {
    scope.bound &= ~only(variable);
  }
  Shadow(const Shadow&) = delete;

  ~Shadow() {
    scope_.bound = bound_;
    scope_.values[variable_] = value_;
  }

 private:
  Scope& scope_;
  Variable variable_;
  Variables bound_;
  Id value_;
};

// The rows of an atom that hold one of its known arguments: the one that leaves fewest.
struct Matches {
  Argument known = as_argument(0);  // A variable if no argument is known.
  std::span<const Id> entries;
};
Matches shortest_rows(const Node& atom, const Scope& scope, const World& world);

// A short list that holds every value of a variable at which a term is not 0.
class Candidates {
 public:
  Candidates(const World& world, const Scope& scope, Variable variable)
      : world_(world), scope_(scope), variable_(variable) {}

  // False if the term's atoms give no short list.
  bool find(const Term& term);
  std::span<const Id> elements() const { return {elements_.data(), size_}; }

 private:
  bool append(const Node& node, bool negated, int depth);
  bool append_atom(const Node& atom);
  bool append_shortest(const Node& node, int depth);

  const World& world_;
  const Scope& scope_;
  Variable variable_;
  std::size_t size_ = 0;
  std::array<Id, 2 * kLongestShortRow> elements_;
};

}  // namespace sparsefo::general
