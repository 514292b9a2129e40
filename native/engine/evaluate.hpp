// The evaluator of expressions. It works on any number of tuples at once.
//
// The search machine gives it one tuple, and a scan a thousand. `Tuples` supplies what differs:
//   size(), slot(number)    how many there are, and an array of their values in a slot
//   scratch(depth, local)   room for that many values; `local` is room for one
//   search(node)            the value of a node that needs cursors or loops, for the one tuple
#pragma once

#include <algorithm>

#include "engine/program.hpp"

namespace sparsefo::engine {

template <class Tuples>
void evaluate(const Program& program, Integers& integers, const Node& node, Tuples& tuples,
              Value* values, std::size_t depth = 0) {
  auto set = [values, size = tuples.size()](auto value) {
    for (Offset i = 0; i < size; ++i) values[i] = value(i);
  };
  Value local;
  auto operand = [&](std::size_t place) {
    Value* result = tuples.scratch(depth, local);
    evaluate(program, integers, program.nodes[node.operands[place]], tuples, result, depth + 1);
    return result;
  };
  switch (node.op) {
    case Op::number:
      return set([&](Offset) { return node.value; });
    case Op::vector:
      return set([vector = program.vectors[node.second].data(),
                  at = tuples.slot(node.first)](Offset i) { return vector[at[i]]; });
    case Op::equal:
    case Op::unequal:
      return set([a = tuples.slot(node.first), b = tuples.slot(node.second),
                  equal = node.op == Op::equal](Offset i) { return (a[i] == b[i]) == equal; });
    case Op::add:
      set([&](Offset) { return node.value; });
      for (std::size_t k = 0; k < node.operands.size(); ++k) {
        set([&, summands = operand(k), coefficient = node.coefficients[k]](Offset i) {
          return integers.add(values[i], integers.multiply(coefficient, summands[i]));
        });
      }
      return;
    case Op::multiply:
      set([](Offset) { return 1; });
      for (std::size_t k = 0; k < node.operands.size(); ++k) {
        set([&, by = operand(k)](Offset i) { return integers.multiply(values[i], by[i]); });
        if (std::none_of(values, values + tuples.size(), std::identity())) return;
      }
      return;
    case Op::zero:
      return set([of = operand(0)](Offset i) { return of[i] == 0; });
    case Op::positive:
      return set([&, of = operand(0)](Offset i) { return integers.sign(of[i]) > 0; });
    case Op::slot:
    case Op::weight:
    case Op::absent:
    case Op::call:
    case Op::let:
    case Op::count:
      return set([&](Offset) { return tuples.search(node); });
  }
}

// Whether `evaluate` leaves a node of this kind to `search`.
inline bool needs_search(Op op) { return op >= Op::slot; }

}  // namespace sparsefo::engine
