// Classes of elements that a sum cannot tell apart.
//
// Comparing two counts leaves one of them in the term as a number, as in "how many y have degree
// 17?". There may be sqrt(n) such sums. They differ only in the arithmetic above the same leaves,
// which are their atoms and inner sums. So from the second one on, the elements are grouped by the
// values of the leaves, and each sum reads one element of each class.
#include <algorithm>
#include <map>

#include "general/eliminator.hpp"

namespace sparsefo::general {
namespace {

constexpr int kDeepestBody = 8;

// Returns whether there is any arithmetic above the leaves.
bool collect_leaves(Node& node, Parts& leaves) {
  if (node.depth == 0) {
    leaves.push_back({Term(&node)});
    return false;
  }
  bool arithmetic = node.kind == Kind::add;
  for (const Part& part : node.parts()) arithmetic |= collect_leaves(*part.term, leaves);
  return arithmetic;
}

}  // namespace

// The key under which the classes for a closed sum are kept. Null if classes cannot help it.
Term Eliminator::leaves_of(const Node& sum) {
  Parts leaves;
  if (sum.level == kLight || sum.body()->depth > kDeepestBody) return {};
  if (!collect_leaves(*sum.body(), leaves)) return {};
  std::ranges::sort(leaves, precedes);
  leaves.erase(std::unique(leaves.begin(), leaves.end()), leaves.end());
  return algebra_.key(leaves);
}

// Groups the elements that are dirty for any leaf, by the leaves before and after forgetting.
Eliminator::Classes Eliminator::classify(const Term& leaves, const Node& sum) {
  Dirt dirt;
  std::vector<Term> probes;
  for (const Part& leaf : leaves->parts()) {
    probes.push_back(leaf.term);
    if (sum.level > 0 && leaf.term->level == sum.level) {
      probes.push_back(forget(leaf.term, sum.level, dirt));
    }
  }
  const std::vector<Id> taken = merger_.take(dirt, sum.variable);

  Classes classes;
  std::map<std::vector<Value>, std::size_t> places;
  std::vector<Value> values(probes.size());
  Scope scope;
  for (const Id element : sum.level == 0 ? world_.universe() : std::span(taken)) {
    scope.bind(sum.variable, element);
    for (std::size_t i = 0; i < probes.size(); ++i) values[i] = evaluate(probes[i], scope);
    const auto [place, fresh] = places.try_emplace(values, places.size());
    if (fresh) {
      classes.representatives.push_back(element);
      classes.sizes.push_back(0);
    }
    classes.representatives[place->second] = element;
    ++classes.sizes[place->second];
  }
  return classes;
}

}  // namespace sparsefo::general
