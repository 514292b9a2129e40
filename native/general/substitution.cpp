// Putting elements in place of variables.
//
// Where that leaves no variable open, the term is evaluated on the spot. A sum whose variable is
// tied to a short row becomes its summands.
#include <algorithm>
#include <bit>
#include <stdexcept>

#include "general/cells.hpp"
#include "general/eliminator.hpp"

namespace sparsefo::general {

Term Eliminator::substitute(const Term& term, Scope& scope) {
  if ((term->free & scope.bound) == 0) return term;
  const Term result =
      term->weight > kHeavyTerm ? substitute_large(*term, scope) : substitute_node(*term, scope);
  return term.negated() ? algebra_.negate(result) : result;
}

Term Eliminator::substitute_large(Node& node, Scope& scope) {
  const Variables bound = node.free & scope.bound;
  Level level = node.level;
  Cells<Part> row(1 + std::popcount(bound));
  auto part = row.cells().begin();
  *part++ = {Term(&node), static_cast<Value>(bound)};
  for (Variables rest = bound; rest != 0; rest &= rest - 1) {
    const Id element = scope.values[std::countr_zero(rest)];
    level = std::max(level, world_.level_of(element));
    part++->value = element;
  }
  const Term key = algebra_.key(row.cells());
  return keeper_.memo(*key, level, [&] { return Memo{substitute_node(node, scope)}; }).result;
}

Term Eliminator::substitute_node(const Node& node, Scope& scope) {
  if ((node.free & ~scope.bound) == 0) return algebra_.number(evaluate_node(node, scope));
  switch (node.kind) {
    case Kind::atom: {
      Cells<Part> row(node.size);
      for (std::size_t i = 0; i < node.size; ++i) {
        row.cells()[i].value = scope.resolve(node.parts()[i].value);
      }
      return algebra_.atom(node.number, row.cells());
    }
    case Kind::equal:
      return algebra_.equal(scope.resolve(node.parts()[0].value),
                            scope.resolve(node.parts()[1].value));
    case Kind::sum:
      return substitute_sum(node, scope);
    case Kind::all:
    case Kind::add:
    case Kind::multiply:
    case Kind::clamp:
    case Kind::zero:
      return substitute_parts(node, scope);
    case Kind::number:
    case Kind::member:
    case Kind::key:
      break;
  }
  throw std::logic_error("a term of this kind cannot keep an open variable");
}

// Parts that become numbers go first, since a 0 among them makes a conjunction's others needless.
Term Eliminator::substitute_parts(const Node& node, Scope& scope) {
  Parts parts;
  for (const bool closed : {true, false}) {
    for (const auto& [term, coefficient] : node.parts()) {
      if (closed != ((term->free & ~scope.bound) == 0)) continue;
      Term result = substitute(term, scope);
      if (node.kind == Kind::all && result.is(Kind::number)) {
        if (result->number == 0) return result;
        continue;
      }
      parts.reserve(node.size);
      parts.push_back({std::move(result), coefficient});
    }
  }
  return algebra_.rebuild(node, std::move(parts));
}

Term Eliminator::substitute_sum(const Node& node, Scope& scope) {
  const Shadow shadow(scope, node.variable);
  Candidates candidates(world_, scope, node.variable);
  if (!candidates.find(node.body())) {
    return sum(node.variable, substitute(node.body(), scope), node.number);
  }
  Parts summands;
  summands.reserve(candidates.elements().size());
  for (const Id element : candidates.elements()) {
    scope.bind(node.variable, element);
    summands.push_back({substitute(node.body(), scope), 1});
    if (node.number == 1 && summands.back().term.is_number(1)) return summands.back().term;
  }
  return algebra_.total(std::move(summands), node.number);
}

}  // namespace sparsefo::general
