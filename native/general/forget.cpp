// Forgetting the constants of one level.
//
// An atom with such a constant becomes 0, and is dirty at the constant's neighbours. An operator
// acts on its forgotten parts. A sum of b over z becomes the sum of the forgotten body b', plus
// b(c) - b'(c) for each c that is dirty for z, with c and all that it brings in forgotten too.
#include <algorithm>

#include "general/eliminator.hpp"

namespace sparsefo::general {

// An operator over what `forget_part` makes of its parts. Those that the `bound` variables turn
// into numbers go first, since a 0 among them has no dirt.
template <class Forget>
Term Eliminator::forget_parts(const Node& node, Variables bound, Dirt& dirt, Forget forget_part) {
  const bool is_product = node.kind == Kind::all || node.kind == Kind::multiply;
  const std::size_t start = dirt.size();
  Parts parts;
  for (const bool closed : {true, false}) {
    for (const auto& [term, coefficient] : node.parts()) {
      if (closed != ((term->free & ~bound) == 0)) continue;
      const std::size_t own = dirt.size();
      Term result = forget_part(term);
      if (is_product && result.is_number(0)) {
        // Where this factor is clean the product is 0, whatever the others are.
        dirt.erase(dirt.begin() + start, dirt.begin() + own);
        return result;
      }
      if (is_product && result.is_number(1)) continue;
      parts.reserve(node.size);
      parts.push_back({std::move(result), coefficient});
    }
  }
  return algebra_.rebuild(node, std::move(parts));
}

// `level` is at least that of the term. Appends to `dirt`.
Term Eliminator::forget(const Term& term, Level level, Dirt& dirt) {
  if (term->level < level) return term;
  const bool plain = is_pair(*term) || (term->depth > 0 && term->tree <= kLargeTree);
  const Term result = plain ? forget_node(*term, dirt) : forget_remembered(*term, dirt);
  return term.negated() ? algebra_.negate(result) : result;
}

// A body with an element for one variable, forgotten down to before a level.
Term Eliminator::forget_instance(const Term& body, Variable variable, Id element, Level level,
                                 Dirt& dirt) {
  Scope scope;
  scope.bind(variable, element);
  const bool is_light = world_.level_of(element) == kLight;
  Term term = is_light ? forget_light(body, scope, dirt) : substitute(body, scope);
  while (term->level >= level) term = forget(term, term->level, dirt);
  return term;
}

// Substitutes a light element and forgets all light ones in one walk, which spares the terms
// between.
Term Eliminator::forget_light(const Term& term, Scope& scope, Dirt& dirt) {
  if ((term->free & scope.bound) == 0) return forget(term, kLight, dirt);
  if ((term->free & ~scope.bound) == 0) return algebra_.number(evaluate(term, scope));
  Term result;
  if (is_pair(*term)) {
    result = forget_pair(*term, scope, dirt);
  } else if (term->depth > 0 && term->weight <= kHeavyTerm) {
    work_.tick();
    result = forget_parts(*term, scope.bound, dirt,
                          [&](const Term& part) { return forget_light(part, scope, dirt); });
  } else {
    return forget(substitute(term, scope), kLight, dirt);
  }
  return term.negated() ? algebra_.negate(result) : result;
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

// Whether a node is an equality or an edge.
bool Eliminator::is_pair(const Node& node) const {
  return node.kind == Kind::equal ||
         (node.kind == Kind::atom && world_.relations[node.number].is_graph());
}

// In the scope, one argument of the pair is the element to forget, and the other is open.
Term Eliminator::forget_pair(const Node& node, const Scope& scope, Dirt& dirt) {
  work_.tick();
  const std::size_t known = is_variable(scope.resolve(node.parts()[0].value));
  const Id element = scope.element(node.parts()[known].value);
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
  if (node.depth == 0) {
    Scope empty;
    return forget_pair(node, empty, dirt);
  }
  return forget_parts(node, 0, dirt,
                      [&](const Term& part) { return forget(part, node.level, dirt); });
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
