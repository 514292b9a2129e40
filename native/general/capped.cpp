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
namespace {

constexpr Id kElementsForProbe = 16;

}  // namespace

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
  if (can_borrow(cluster, algebra_.number(1), dirt)) return algebra_.number(cap);

  cluster.own = tally(node.body(), {node.variable, node.level, cap, true}, cluster.elements, dirt);
  if (cluster.own.is_full) return algebra_.number(cap);
  const Part outside = generic->has(node.variable)
                           ? Part{sum_outside(cluster, dirt), 1}
                           : Part{generic, world_.size() - std::ssize(cluster.elements)};
  Parts summands = std::move(cluster.own.types);
  summands.push_back(outside);
  return algebra_.total(std::move(summands), cap);
}

// Whether witnesses outside the cluster reach the cap wherever a type holds, by the quick test.
bool Eliminator::can_borrow(const Cluster& cluster, const Term& type, Dirt& dirt) {
  if (!cluster.generic->has(cluster.sum.variable)) return false;
  const auto known = witnesses_.find(witness_key(cluster, type));
  return known != witnesses_.end() &&
         known->second.meet_anywhere({cluster.elements, cluster.sum.number}, dirt, world_, work_);
}

// Stands in for the sum of the forgotten body over the clean elements. Drops the cluster's own
// summands where that sum reaches the cap anyway, so that more clusters arrive at the same term.
Term Eliminator::sum_outside(Cluster& cluster, Dirt& dirt) {
  const Node& node = cluster.sum;
  const Value cap = node.number;
  const std::size_t unmixed = dirt.size();
  const Tally generic =
      tally(cluster.generic, {node.variable, node.level, 1, false}, cluster.elements, dirt);
  if (Dirt core;
      !generic.types.empty() && probe(cluster) && can_borrow(cluster, algebra_.number(1), core)) {
    dirt.resize(unmixed);
    append(dirt, core);
    return algebra_.number(cap);
  }
  Tally found, reached;
  for (auto& [term, count] : cluster.own.types) {
    const Term type = algebra_.positive(term);
    if (reached.count_of(type) == 0 && can_borrow(cluster, type, dirt)) reached.add(type);
    if (reached.count_of(type) > 0) count = 0;
    found.add(type, count);
  }

  std::shared_ptr<const DirtySets> dirty;
  const auto is_met = [&](Witnesses& witnesses, const Witnesses::Request& request) {
    if (witnesses.meet_anywhere(request, dirt, world_, work_)) return true;
    if (!dirty) dirty = merger_.merged(dirt);
    const auto sets = dirty ? std::span(*dirty) : std::span<const DirtySet>{};
    return witnesses.meet_outside(request, sets, world_, work_);
  };
  std::vector<Id> excluded;
  // The exclusion is forgotten in its turn, along with the latest constant that made it necessary.
  Level level = cluster.generic->level;
  for (std::size_t place = 0; place < generic.types.size(); ++place) {
    const Term& type = generic.types[place].term;
    const Value needed = cap - found.count_of(type);
    if (needed <= 0 || reached.count_of(type) > 0) continue;
    if (is_met(witnesses_of(cluster, type), {cluster.elements, needed})) {
      if (type.is_number(1)) return algebra_.number(cap);
      continue;
    }
    std::vector<Tally::Visit> members;
    for (const Tally::Visit& visit : generic.visits) {
      if (visit.place != static_cast<Id>(place)) continue;
      members.push_back(visit);
      excluded.push_back(visit.element);
    }
    level = std::max(level, type->level);
    lend(cluster, type, std::move(members), dirt);
  }
  std::ranges::sort(excluded);
  const Term allowed = algebra_.negate(algebra_.member(node.variable, excluded, level));
  return sum(node.variable, algebra_.multiply({{cluster.generic}, {allowed}}), cap);
}

// Makes a few new witnesses known from among the members of a type, from all over the cluster.
void Eliminator::lend(const Cluster& cluster, const Term& type, std::vector<Tally::Visit> members,
                      const Dirt& dirt) {
  Witnesses& known = witnesses_of(cluster, type);
  work_.tick(members.size());
  std::erase_if(members, [&](const Tally::Visit& member) { return known.holds(member.element); });
  const std::size_t lent = std::min(members.size(), cluster.plenty());
  for (std::size_t i = 0; i < lent; ++i) {
    const Tally::Visit& member = members[i * members.size() / lent];
    const auto first = dirt.begin() + member.first_patch;
    known.add(member.element, merger_.merged({first, first + member.patches}));
  }
}

// Looks for witnesses among a few elements from all over the universe, once for each body. That
// finds the common types, so that only rare ones are ever excluded.
bool Eliminator::probe(const Cluster& cluster) {
  const Term key = witness_key(cluster, {});
  if (!probed_.insert(key).second) return false;
  shared_memo(*key, 0, [&] {
    // Without a constant left, an exclusion would cost a pass over the universe.
    const std::size_t worth = cluster.generic->level == 0 ? world_.size() / kElementsForProbe : 0;
    for (const Id element : world_.probes(std::max(cluster.plenty(), worth))) {
      learn(cluster, element);
    }
    return Memo{algebra_.number(0)};
  });
  witnesses_of(cluster, algebra_.number(1));  // Where `can_borrow` will look.
  return true;
}

// Makes an element known as a witness of its type, unless that has plenty twice over.
void Eliminator::learn(const Cluster& cluster, Id element) {
  const Node& node = cluster.sum;
  Dirt dirt;
  const Term type =
      algebra_.positive(forget_instance(cluster.generic, node.variable, element, node.level, dirt));
  if (type.is_number(0)) return;
  Witnesses& known = witnesses_of(cluster, type);
  if (known.size() < 2 * cluster.plenty()) known.add(element, merger_.merged(std::move(dirt)));
}

Witnesses& Eliminator::witnesses_of(const Cluster& cluster, const Term& type) {
  const Term key = witness_key(cluster, type);
  const auto known = witnesses_.find(key);
  if (known != witnesses_.end()) return known->second;
  return witnesses_.try_emplace(key, team_.roll_of(key)).first->second;
}

Term Eliminator::witness_key(const Cluster& cluster, const Term& type) {
  return algebra_.key(
      {{Part{cluster.generic, cluster.sum.variable}, Part{type, cluster.sum.number}}});
}

}  // namespace sparsefo::general
