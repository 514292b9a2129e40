// Building sums, and the values of those that have no free variable.
//
// A sum is first pushed as far into its body as it will go. What stays outside it, numbers above
// all, then cannot make it differ from other sums, and its memo serves them all.
#include <algorithm>

#include "general/eliminator.hpp"

namespace sparsefo::general {
namespace {

constexpr int kDeepestSplit = 12;  // Splitting walks shared parts once for each path to them.
constexpr std::size_t kMostDistributed = 64;

}  // namespace

Eliminator::Eliminator(const World& world, Integers& integers, Work& work, Team& team)
    : world_(world),
      integers_(integers),
      work_(work),
      team_(team),
      algebra_(world, integers, work),
      merger_(world.size(), work),
      recall_(world.size()),
      keeper_(work),
      favourites_(world) {}

Term Eliminator::sum(Variable variable, const Term& summand, Value cap) {
  work_.check_stack();
  const Term body = algebra_.capped(summand, cap);
  if (!body->has(variable)) return algebra_.total({{body, world_.size()}}, cap);
  if (body->depth <= kDeepestSplit) {
    if (Term split = split_sum(variable, body, cap)) return split;
    if (Term factored = factor_sum(variable, body, cap)) return factored;
  }
  const Term term = algebra_.node({Kind::sum, variable, cap}, {{Part{body}}});
  if (!term.is(Kind::sum) || term->free != 0) return term;
  return memo_of_sum(*term).result;
}

// The sum of a sum or a disjunction, part by part. Null if the body is neither.
Term Eliminator::split_sum(Variable variable, const Term& body, Value cap) {
  Parts sums;
  if (cap == 1 && body.negated() && body->kind == Kind::all) {
    for (const Part& part : body->parts()) {
      sums.push_back({sum(variable, algebra_.negate(part.term), cap), 1});
      if (sums.back().term.is_number(1)) break;
    }
    return algebra_.total(std::move(sums), cap);
  }
  if (cap != kUncapped) return {};
  Linear linear;
  algebra_.add_to(linear, body.is(Kind::multiply) ? distributed(body) : body);
  if (linear.parts.size() == 1 && linear.parts[0].term == body) return {};
  sums.push_back({algebra_.number(linear.constant), world_.size()});
  for (const auto& [term, coefficient] : linear.parts) {
    sums.push_back({sum(variable, term, cap), coefficient});
  }
  return algebra_.total(std::move(sums), cap);
}

// The product with its brackets multiplied out, unless that gives too many summands.
Term Eliminator::distributed(const Term& product) {
  Parts summands{{algebra_.number(1), 1}};
  for (const Part& factor : product->parts()) {
    Parts choices{{factor.term, 1}};
    if (factor.term.is(Kind::add)) {
      choices.assign(factor.term->parts().begin(), factor.term->parts().end());
      if (factor.term->number != 0) choices.push_back({algebra_.number(1), factor.term->number});
    }
    if (summands.size() * choices.size() > kMostDistributed) return product;
    Parts longer;
    for (const Part& summand : summands) {
      for (const Part& choice : choices) {
        longer.push_back({algebra_.multiply({summand, choice}),
                          integers_.multiply(summand.value, choice.value)});
      }
    }
    summands = std::move(longer);
  }
  return algebra_.total(std::move(summands), kUncapped);
}

// The sum of a product, with the factors that lack the variable taken out. Null if there are none.
Term Eliminator::factor_sum(Variable variable, const Term& body, Value cap) {
  if (!body.is(Kind::all) && !body.is(Kind::multiply)) return {};
  const auto has_variable = [&](const Part& part) { return part.term->has(variable); };
  if (body.is(Kind::all) && std::ranges::all_of(body->parts(), has_variable)) return {};
  Parts inside, outside;
  for (const Part& factor : body->parts()) {
    if (cap != kUncapped && factor.term->range.low < 0) return {};
    for (const Part& part :
         factor.term.is(Kind::all) ? factor.term->parts() : std::span(&factor, 1)) {
      (has_variable(part) ? inside : outside).push_back(part);
    }
  }
  if (outside.empty()) return {};
  outside.push_back({sum(variable, algebra_.rebuild(*body, std::move(inside)), cap)});
  return algebra_.capped(algebra_.multiply(outside), cap);
}

Value Eliminator::closed_sum(const Node& node) {
  Scope scope;
  if (Candidates candidates(world_, scope, node.variable); candidates.find(node.body())) {
    return total(node.body(), node.variable, {candidates.elements()}, node.number, scope);
  }
  const Term leaves = leaves_of(node);
  const auto known = leaves ? classes_.find(leaves) : classes_.end();
  Classes* classes = known == classes_.end() ? nullptr : &known->second;
  if (classes != nullptr && classes->sizes.empty()) {
    Classes found = classify(leaves, node);
    if (classes->sizes.empty()) *classes = std::move(found);
  }

  Dirt dirt;
  const Term generic = node.level == 0 ? algebra_.number(0) : forget(node.body(), node.level, dirt);
  if (classes != nullptr) {
    return corrected_sum(node, generic, {classes->representatives, classes->sizes});
  }
  const std::vector<Id> taken = merger_.take(dirt, node.variable);
  const std::span<const Id> dirty = node.level == 0 ? world_.universe() : std::span(taken);
  const Value value = corrected_sum(node, generic, {dirty});
  const bool read_all = node.number == kUncapped || value < node.number;
  if (leaves && read_all && dirty.size() > 2 * world_.short_row) classes_.try_emplace(leaves);
  return value;
}

// The sum of a body that equals `generic` at every element that is not dirty.
Value Eliminator::corrected_sum(const Node& node, const Term& generic, Sample dirty) {
  const Value cap = node.number;
  const Value near = total(node.body(), node.variable, dirty, cap);
  if (generic.is_number(0) || (cap != kUncapped && near == cap)) return near;
  const Term counted = algebra_.capped(generic, cap);
  const Value replaced = total(counted, node.variable, dirty, kUncapped);
  const Value everywhere = sum(node.variable, counted, replaced == 0 ? cap : kUncapped)->number;
  const Value value = integers_.add(near, integers_.subtract(everywhere, replaced));
  return cap == kUncapped ? value : std::min(value, cap);
}

}  // namespace sparsefo::general
