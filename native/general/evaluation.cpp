// The value of a term whose free variables all have values, without building any term.
//
// A sum whose variable is tied to a short row just walks that row. Only the other sums become
// terms. Substitution could do this job, but it builds a term for every number on the way: with it,
// the formulas of `benchmarks/elimination.py growth` take 30% longer on apex_grid, and up to 60%.
#include <algorithm>
#include <stdexcept>

#include "general/cells.hpp"
#include "general/eliminator.hpp"

namespace sparsefo::general {

Value Eliminator::evaluate(const Term& term, Scope& scope) {
  Node& node = *term;
  Value value;
  if (node.kind == Kind::atom && world_.relations[node.number].is_graph()) {
    work_.tick();
    value = world_.relations[node.number].has(scope.element(node.parts()[0].value),
                                              scope.element(node.parts()[1].value));
  } else if (node.column != nullptr && node.kind == Kind::sum) {
    work_.tick();
    const auto variable = static_cast<Variable>(std::countr_zero(node.free));
    const Id element = scope.values[variable];
    const Bits asked = Bits{1} << element % kBitsInWord;
    value = leaf_holds_at(node, variable, element / kBitsInWord, asked) != 0;
  } else {
    value = evaluate_afresh(node, scope);
  }
  return term.negated() ? 1 - value : value;
}

Value Eliminator::evaluate_afresh(Node& node, Scope& scope) {
  return node.tree > kLargeTree ? substitute_large(node, scope)->number
                                : evaluate_node(node, scope);
}

Value Eliminator::evaluate_node(const Node& node, Scope& scope) {
  const auto parts = node.parts();
  switch (node.kind) {
    case Kind::atom: {
      work_.tick();
      Cells<Id> row(parts.size());
      std::ranges::transform(parts, row.cells().begin(),
                             [&](const Part& part) { return scope.element(part.value); });
      return world_.relations[node.number].weight(row.cells().data());
    }
    case Kind::equal:
      work_.tick();
      return scope.resolve(parts[0].value) == scope.resolve(parts[1].value);
    case Kind::member:
      work_.tick();
      return std::ranges::binary_search(parts, scope.values[node.variable], {}, &Part::value);
    case Kind::all:
      return std::ranges::all_of(parts, [&](const Part& p) { return evaluate(p.term, scope); });
    case Kind::add: {
      Value value = node.number;
      for (const auto& [term, coefficient] : parts) {
        value = integers_.add(value, integers_.multiply(coefficient, evaluate(term, scope)));
      }
      return value;
    }
    case Kind::multiply: {
      Value value = 1;
      for (auto part = parts.begin(); part != parts.end() && value != 0; ++part) {
        value = integers_.multiply(value, evaluate(part->term, scope));
      }
      return value;
    }
    case Kind::clamp: {
      const Value value = evaluate(node.body(), scope);
      return integers_.sign(value) > 0 ? std::min(value, node.number) : 0;
    }
    case Kind::zero:
      return evaluate(node.body(), scope) == 0;
    case Kind::sum:
      work_.tick();
      return recall_.value(node, scope, [&] { return evaluate_sum(node, scope); });
    case Kind::number:
      return node.number;
    case Kind::key:
      break;
  }
  throw std::logic_error("a key has no value");
}

Value Eliminator::evaluate_sum(const Node& node, Scope& scope) {
  const Shadow shadow(scope, node.variable);
  const Value cap = node.number;
  if (Candidates candidates(world_, scope, node.variable); candidates.find(node.body())) {
    return total(node.body(), node.variable, {candidates.elements()}, cap, scope);
  }
  if (Favourites::suit(cap) && has_favourite_witnesses(node, scope)) return cap;
  scope.bound &= ~only(node.variable);
  return sum(node.variable, substitute(node.body(), scope), cap)->number;
}

bool Eliminator::has_favourite_witnesses(const Node& sum, Scope& scope) {
  const Value patience = favourites_.patience(sum.variable);
  Value value = 0, misses = 0;
  for (const Id element : favourites_.of(sum.variable)) {
    if (element == Favourites::kNone) continue;
    scope.bind(sum.variable, element);
    const Value summand = evaluate(sum.body(), scope);
    if (summand != 0) favourites_.note_witness(sum.variable, element, sum.number);
    value += summand;
    misses += summand == 0;
    if (value >= sum.number || misses == patience) break;
  }
  favourites_.note_search(sum.variable, value >= sum.number, misses);
  return value >= sum.number;
}

}  // namespace sparsefo::general
