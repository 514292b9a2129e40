// Forgetting in a capped sum, such as `exists`, without subtracting.
//
// The sum of b is the sum of b at the dirty elements, plus the sum of the forgotten body b' at all
// others. Writing "at all others" by subtraction would leave the number of dirty elements in the
// term, and sqrt(n) distinct degrees would give as many distinct terms.
//
// Instead, call what b'(c) forgets to the *type* of c. If enough elements outside the cluster have
// the same type, then they reach the cap wherever that type holds, and counting c as well changes
// nothing. Such witnesses come from a sample of the universe and from clusters met before. A
// cluster that finds too few excludes its elements by name, and lends some to those that follow.
// By the sunflower lemma that happens boundedly often for each body and type.
#include <algorithm>
#include <bit>

#include "general/eliminator.hpp"

namespace sparsefo::general {

struct Eliminator::Cluster {
  const Node& sum;
  Term generic;              // The forgotten body.
  std::vector<Id> elements;  // Where it may differ from the body.
  Tally own{};               // What the body itself is at those.

  std::size_t plenty() const { return Witnesses::plenty(sum.number, std::popcount(sum.free)); }
};

// `dirt` must be empty.
Term Eliminator::forget_capped_sum(const Node& node, Dirt& dirt) {
  const Value cap = node.number;
  const Term generic = algebra_.capped(forget(node.body(), node.level, dirt), cap);
  Cluster cluster{node, generic, merger_.take(dirt, node.variable)};
  if (is_saturated(cluster, dirt)) return algebra_.number(cap);

  cluster.own = tally(node.body(), {node.variable, node.level, cap, true}, cluster.elements, dirt);
  if (cluster.own.is_full) return algebra_.number(cap);
  const Part outside = generic->has(node.variable)
                           ? Part{sum_outside(cluster, dirt), 1}
                           : Part{generic, world_.size() - std::ssize(cluster.elements)};
  Parts summands = std::move(cluster.own.types);
  summands.push_back(outside);
  return algebra_.total(std::move(summands), cap);
}

// Whether witnesses outside the cluster reach the cap, whatever the other variables are.
bool Eliminator::is_saturated(const Cluster& cluster, Dirt& dirt) {
  if (!cluster.generic->has(cluster.sum.variable)) return false;
  const auto known = witnesses_.find(witness_key(cluster, algebra_.number(1)));
  return known != witnesses_.end() &&
         known->second.meet_anywhere({cluster.elements, cluster.sum.number}, dirt, world_, work_);
}

// Stands in for the sum of the forgotten body over the clean elements.
Term Eliminator::sum_outside(const Cluster& cluster, Dirt& dirt) {
  const Node& node = cluster.sum;
  const Value cap = node.number;
  const std::size_t unmixed = dirt.size();
  const Tally generic =
      tally(cluster.generic, {node.variable, node.level, 1, false}, cluster.elements, dirt);
  Tally found;
  for (const auto& [term, count] : cluster.own.types) found.add(algebra_.positive(term), count);

  std::shared_ptr<const DirtySets> dirty;
  const auto can_borrow = [&](Witnesses& witnesses, const Witnesses::Request& request) {
    if (witnesses.meet_anywhere(request, dirt, world_, work_)) return true;
    if (!dirty) {
      dirty = merger_.merged(std::exchange(dirt, {}));
      append(dirt, dirty);
    }
    return witnesses.meet_outside(request, dirty ? std::span(*dirty) : std::span<const DirtySet>{},
                                  world_, work_);
  };

  bool probed = false;
  std::vector<Id> excluded;
  // The exclusion is forgotten in its turn, along with the latest constant that made it necessary.
  Level level = cluster.generic->level;
  for (std::size_t place = 0; place < generic.types.size(); ++place) {
    const Term& type = generic.types[place].term;
    const Value needed = cap - found.count_of(type);
    if (needed <= 0) continue;
    if (!std::exchange(probed, true) && probe(cluster)) {
      Dirt core;
      if (is_saturated(cluster, core)) {
        dirt.resize(unmixed);
        append(dirt, core);
        return algebra_.number(cap);
      }
    }
    if (can_borrow(witnesses_[witness_key(cluster, type)], {cluster.elements, needed})) {
      if (type.is_number(1)) return algebra_.number(cap);
      continue;
    }
    const std::vector<Id> members = generic.members(place, cluster.elements);
    excluded.insert(excluded.end(), members.begin(), members.end());
    level = std::max(level, type->level);
    lend(cluster, type, members);
  }
  std::ranges::sort(excluded);
  const Term allowed = algebra_.negate(algebra_.member(node.variable, excluded, level));
  return sum(node.variable, algebra_.multiply({{cluster.generic}, {allowed}}), cap);
}

// Makes a few new witnesses known from among the members of a type: the latest one first, and then
// others from all over the cluster.
void Eliminator::lend(const Cluster& cluster, const Term& type, std::vector<Id> members) {
  const Witnesses& known = witnesses_[witness_key(cluster, type)];
  std::erase_if(members, [&](Id member) { return known.holds(member); });
  work_.tick(members.size());
  const std::size_t lent = std::min(members.size(), cluster.plenty());
  for (std::size_t i = 0; i < lent; ++i) {
    learn(cluster, members[members.size() - 1 - i * members.size() / lent]);
  }
}

// Looks for witnesses among a few elements from all over the universe, once for each body. That
// finds the common types, so that only rare ones are ever excluded.
bool Eliminator::probe(const Cluster& cluster) {
  if (!probed_.insert(witness_key(cluster, {})).second) return false;
  for (const Id element : world_.probes(cluster.plenty())) learn(cluster, element);
  return true;
}

// Makes an element known as a witness of its type.
void Eliminator::learn(const Cluster& cluster, Id element) {
  const Node& node = cluster.sum;
  Dirt dirt;
  const Term type =
      algebra_.positive(forget_instance(cluster.generic, node.variable, element, node.level, dirt));
  if (type.is_number(0)) return;
  Witnesses& witnesses = witnesses_[witness_key(cluster, type)];
  if (!witnesses.holds(element)) witnesses.add(element, merger_.merged(std::move(dirt)));
}

Term Eliminator::witness_key(const Cluster& cluster, const Term& type) {
  return algebra_.key(
      {{Part{cluster.generic, cluster.sum.variable}, Part{type, cluster.sum.number}}});
}

}  // namespace sparsefo::general
