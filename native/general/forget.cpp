// Forgetting the constants of one level.
//
// An atom with such a constant becomes 0, and is dirty at the constant's neighbours. An operator
// acts on its forgotten parts. A sum of b over z becomes the sum of the forgotten body b', plus
// b(c) - b'(c) for each c that is dirty for z, with c and all that it brings in forgotten too.
#include <algorithm>

#include "general/eliminator.hpp"

namespace sparsefo::general {

// `level` is at least that of the term. Appends to `dirt`.
Term Eliminator::forget(const Term& term, Level level, Dirt& dirt) {
  if (term->level < level) return term;
  const bool plain = term->kind == Kind::equal ||
                     (term->kind == Kind::atom && world_.relations[term->number].is_graph()) ||
                     (term->depth > 0 && term->tree <= kLargeTree);
  const Term result = plain ? forget_node(*term, dirt) : forget_remembered(*term, dirt);
  return term.negated() ? algebra_.negate(result) : result;
}

// A body with an element for one variable, forgotten down to before a level.
Term Eliminator::forget_instance(const Term& body, Variable variable, Id element, Level level,
                                 Dirt& dirt) {
  Scope scope;
  scope.bind(variable, element);
  Term term = substitute(body, scope);
  while (term->level >= level) term = forget(term, term->level, dirt);
  return term;
}

Term Eliminator::forget_remembered(Node& node, Dirt& dirt) {
  work_.tick();
  const bool is_leaf = node.kind == Kind::atom || node.kind == Kind::member;
  const auto compute = [&] { return is_leaf ? support(node) : new_memo(node); };
  const Memo& memo =
      node.kind == Kind::sum ? memo_of_sum(node) : keeper_.memo(node, node.level, compute);
  append(dirt, memo.dirty);
  return memo.result;
}

// An atom is 0, unless one of its variables has a value from the rows that match its constants.
Memo Eliminator::support(const Node& atom) {
  const auto arguments = atom.parts();
  std::vector<Id> elements;
  const auto dirty_for = [&](Variable variable) {
    auto sets = std::make_shared<DirtySets>();
    sets->push_back({variable, std::move(elements)});
    return Memo{algebra_.number(0), std::move(sets)};
  };
  if (atom.kind == Kind::member) {
    for (const Part& part : arguments) elements.push_back(static_cast<Id>(part.value));
    work_.tick(elements.size());
    return dirty_for(atom.variable);
  }
  const Relation& relation = world_.relations[atom.number];
  const auto open = std::ranges::min_element(arguments, {}, &Part::value);
  for (const Id entry : shortest_rows(atom, Scope{}, world_).entries) {
    work_.tick();
    std::size_t column = 0;
    const auto fits = [&](const Part& argument) {
      return relation.cell(entry, column++) == argument.value || is_variable(argument.value);
    };
    if (std::ranges::all_of(arguments, fits)) {
      elements.push_back(relation.cell(entry, open - arguments.begin()));
    }
  }
  std::ranges::sort(elements);
  elements.erase(std::unique(elements.begin(), elements.end()), elements.end());
  return dirty_for(as_variable(open->value));
}

// An equality or an edge, which has one constant and one variable.
Term Eliminator::forget_pair(const Node& node, Dirt& dirt) {
  work_.tick();
  const std::size_t known = is_variable(node.parts()[0].value);
  const auto element = static_cast<Id>(node.parts()[known].value);
  dirt.push_back({as_variable(node.parts()[1 - known].value),
                  node.kind == Kind::equal
                      ? world_.universe().subspan(element, 1)
                      : world_.relations[node.number].entries(known, element)});
  return algebra_.number(0);
}

Term Eliminator::forget_node(const Node& node, Dirt& dirt) {
  if (node.kind == Kind::sum) {
    return node.number == kUncapped ? forget_exact_sum(node, dirt) : forget_capped_sum(node, dirt);
  }
  if (node.depth == 0) return forget_pair(node, dirt);
  const bool is_product = node.kind == Kind::all || node.kind == Kind::multiply;
  const std::size_t start = dirt.size();
  Parts parts;
  for (const auto& [term, coefficient] : node.parts()) {
    const std::size_t own = dirt.size();
    Term result = forget(term, node.level, dirt);
    if (is_product && result.is_number(0)) {
      // Where this factor is clean the product is 0, whatever the others are.
      dirt.erase(dirt.begin() + start, dirt.begin() + own);
      return result;
    }
    if (is_product && result.is_number(1)) continue;
    parts.reserve(node.size);
    parts.push_back({std::move(result), coefficient});
  }
  return algebra_.rebuild(node, std::move(parts));
}

Term Eliminator::forget_exact_sum(const Node& node, Dirt& dirt) {
  const Term generic = forget(node.body(), node.level, dirt);
  const std::vector<Id> elements = merger_.take(dirt, node.variable);
  const Sweep sweep{node.variable, node.level, kUncapped, false};
  Linear linear;
  for (const auto& [type, count] : tally(node.body(), sweep, elements, dirt).types) {
    algebra_.add_to(linear, type, count);
  }
  if (generic->has(node.variable)) {
    for (const auto& [type, count] : tally(generic, sweep, elements, dirt).types) {
      algebra_.add_to(linear, type, -count);
    }
  } else {
    algebra_.add_to(linear, generic, -std::ssize(elements));
  }
  algebra_.add_to(linear, sum(node.variable, generic, kUncapped));
  return algebra_.add(std::move(linear));
}

}  // namespace sparsefo::general
