// The evaluator of expressions. It works on any number of tuples at once.
//
// The search machine gives it one tuple, and a scan a thousand. `Tuples` supplies what differs:
//   size(), slot(number)    how many there are, and an array of their values in a slot
//   scratch(depth, local)   room for that many values; `local` is room for one
//   search(node, values, depth)   writes the values of a node that reads rows
#pragma once

#include <algorithm>
#include <stdexcept>

#include "engine/program.hpp"

namespace sparsefo::engine {

// Whether all lie within ±2^30, so that their products, and sums of a few of those, are small.
inline bool are_narrow(const Value* values, Offset size) {
  std::uint64_t bits = 0;
  for (Offset i = 0; i < size; ++i) bits |= static_cast<std::uint64_t>(values[i]) + (1 << 30);
  return bits >> 31 == 0;
}

[[gnu::always_inline]] inline void multiply_each(Integers& integers, Value* values,
                                                 const Value* factors, Offset size) {
  if (are_narrow(values, size) && are_narrow(factors, size)) [[likely]] {
    for (Offset i = 0; i < size; ++i) values[i] *= factors[i];
  } else {
    for (Offset i = 0; i < size; ++i) values[i] = integers.multiply(values[i], factors[i]);
  }
}

template <class Tuples>
void combine(const Program& program, Integers& integers, const Node& node, Tuples& tuples,
             Value* values, std::size_t depth);

// Most tests are one leaf, so this part is inlined into the loops, and `combine` is not.
template <class Tuples>
[[gnu::always_inline]] inline void evaluate(const Program& program, Integers& integers,
                                            const Node& node, Tuples& tuples, Value* values,
                                            std::size_t depth = 0) {
  auto set = [values, size = tuples.size()](auto value) {
    for (Offset i = 0; i < size; ++i) values[i] = value(i);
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
    case Op::multiply:
    case Op::zero:
    case Op::positive:
      return combine(program, integers, node, tuples, values, depth);
    case Op::slot:
    case Op::weight:
    case Op::absent:
    case Op::call:
    case Op::let:
    case Op::count:
      return tuples.search(node, values, depth);
  }
  throw std::logic_error("there is no such node");
}

template <class Tuples>
[[gnu::noinline]] void combine(const Program& program, Integers& integers, const Node& node,
                               Tuples& tuples, Value* values, std::size_t depth) {
  const Offset size = tuples.size();
  Value local;
  Value* const operand = tuples.scratch(depth, local);
  auto set = [&](auto value) {
    for (Offset i = 0; i < size; ++i) values[i] = value(i);
  };
  std::fill_n(values, size, node.op == Op::multiply ? 1 : node.value);
  for (std::size_t k = 0; k < node.operands.size(); ++k) {
    evaluate(program, integers, program.nodes[node.operands[k]], tuples, operand, depth + 1);
    if (node.op == Op::zero) {
      set([&](Offset i) { return operand[i] == 0; });
    } else if (node.op == Op::positive && are_narrow(operand, size)) {
      set([&](Offset i) { return static_cast<std::uint64_t>(-operand[i]) >> 63; });
    } else if (node.op == Op::positive) {
      set([&](Offset i) { return integers.sign(operand[i]) > 0; });
    } else if (node.op == Op::add) {
      const Value scale = node.coefficients[k];
      if (are_narrow(&scale, 1) && are_narrow(values, size) && are_narrow(operand, size)) {
        set([&](Offset i) { return values[i] + scale * operand[i]; });
      } else {
        set([&](Offset i) {
          return integers.add(values[i], integers.multiply(scale, operand[i]));
        });
      }
    } else {
      multiply_each(integers, values, operand, size);
      if (std::none_of(values, values + size, std::identity())) return;
    }
  }
}

// Whether `evaluate` leaves a node of this kind to `search`.
inline bool needs_search(Op op) { return op >= Op::slot; }

}  // namespace sparsefo::engine
