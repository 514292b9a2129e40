// Evaluates any term in time linear in a sparse structure, by forgetting constants.
//
// A sum puts elements in place of its variable, so terms hold constants. To *forget* the latest
// constant of a term is to find a term without it that has the same value, except where a variable
// takes one of a few *dirty* elements near that constant. A sum with constants is then the sum
// without the latest one, corrected at the dirty elements. Under an ordering with low weak
// colouring numbers each element is the latest constant of few terms, and memos share the rest.
//
// Two invariants hold throughout: a term without free variables is a number, and no variable is
// ever put in place of another, so nothing can be captured.
//
// An Eliminator and its terms belong to one thread.
#pragma once

#include <unordered_set>
#include <vector>

#include "general/algebra.hpp"
#include "general/dirt.hpp"
#include "general/favourites.hpp"
#include "general/keeper.hpp"
#include "general/recall.hpp"
#include "general/scope.hpp"
#include "general/tally.hpp"
#include "general/team.hpp"
#include "general/witnesses.hpp"

namespace sparsefo::general {

class Eliminator {
 public:
  Eliminator(const World& world, Integers& integers, Work& work, Team& team);

  Algebra& algebra() { return algebra_; }
  // The sum of `body` over all values of `variable`. With a cap, each summand and the result are
  // brought into [0, cap].
  Term sum(Variable variable, const Term& body, Value cap);
  // The value at each element of a term that has no other free variable.
  std::vector<Value> values(const Term& term, Variable variable);

  // Runs `compute()` as a part of a task.
  template <class Compute>
  auto within(std::shared_ptr<const Task> task, Compute compute) {
    std::swap(task_, task);
    auto result = compute();
    task_ = std::move(task);
    return result;
  }

 private:
  // Larger terms are never walked without a memo, since they may share parts many times over.
  static constexpr std::uint32_t kLargeTree = 400;
  // Heavier ones are substituted with a memo: the sums around them meet them again and again.
  static constexpr std::uint32_t kHeavyTerm = 400;

  // evaluation.cpp
  Value evaluate(const Term& term, Scope& scope);
  Value evaluate_afresh(Node& node, Scope& scope);
  Value evaluate_node(const Node& node, Scope& scope);
  Value evaluate_sum(const Node& node, Scope& scope);
  bool has_favourite_witnesses(const Node& sum, Scope& scope);

  // words.cpp
  Value count_by_words(const Term& body, Variable variable, std::span<const Id> sorted, Value cap,
                       std::size_t read);
  Bits holds_at(const Term& term, Variable variable, Id word, Bits asked);
  Bits leaf_holds_at(Node& leaf, Variable variable, Id word, Bits asked);

  // substitution.cpp
  Term substitute(const Term& term, Scope& scope);
  Term substitute_large(Node& node, Scope& scope);
  Term substitute_node(const Node& node, Scope& scope);
  Term substitute_parts(const Node& node, Scope& scope);
  Term substitute_sum(const Node& node, Scope& scope);

  // sums.cpp
  struct Sample {
    std::span<const Id> elements;    // Sorted, unless there are sizes.
    std::span<const Value> sizes{};  // How many elements each stands for. Empty for one each.
  };
  Term split_sum(Variable variable, const Term& body, Value cap);
  Term factor_sum(Variable variable, const Term& body, Value cap);
  Term distributed(const Term& product);
  Value closed_sum(const Node& node);
  Value corrected_sum(const Node& node, const Term& generic, Sample dirty);

  // classes.cpp
  struct Classes {
    std::vector<Id> representatives;
    std::vector<Value> sizes;
  };
  Term leaves_of(const Node& sum);
  Classes classify(const Term& leaves, const Node& sum);

  // forget.cpp
  Term forget(const Term& term, Level level, Dirt& dirt);
  Term forget_instance(const Term& body, Variable variable, Id element, Level level, Dirt& dirt);
  Term forget_remembered(Node& node, Dirt& dirt);
  Term forget_node(const Node& node, Dirt& dirt);
  Term forget_light(const Term& term, Scope& scope, Dirt& dirt);
  bool is_pair(const Node& node) const;
  Term forget_pair(const Node& node, const Scope& scope, Dirt& dirt);
  template <class Forget>
  Term forget_parts(const Node& node, Variables bound, Dirt& dirt, Forget forget_part);
  Term forget_exact_sum(const Node& node, Dirt& dirt);
  Memo support(const Node& atom);

  // capped.cpp
  struct Cluster;
  Term forget_capped_sum(const Node& node, Dirt& dirt);
  bool can_borrow(const Cluster& cluster, const Term& type, Dirt& dirt);
  Term sum_outside(Cluster& cluster, Dirt& dirt);
  void lend(const Cluster& cluster, const Term& type, std::vector<Tally::Visit> members,
            const Dirt& dirt);
  bool probe(const Cluster& cluster);
  void learn(const Cluster& cluster, Id element);
  Witnesses& witnesses_of(const Cluster& cluster, const Term& type);
  Term witness_key(const Cluster& cluster, const Term& type);

  // loops.cpp
  struct Sweep {
    Variable variable;
    Level level;  // Each instance is forgotten down to before this.
    Value cap;    // For each instance.
    bool stops_when_full;
  };
  struct Instances;
  template <class Visit>
  void spread(const Term& body, std::size_t count, Visit visit);
  Value total(const Term& body, Variable variable, Sample sample, Value cap);
  Value total(const Term& body, Variable variable, Sample sample, Value cap, Scope& scope);
  bool forget_instances(const Term& body, const Sweep& sweep, std::span<const Id> elements,
                        Tally::Visit* visits, Instances& instances);
  Tally tally(const Term& body, const Sweep& sweep, std::span<const Id> elements, Dirt& dirt);
  const Memo& memo_of_sum(Node& node);
  Memo new_memo(const Node& node);
  Memo shared_memo(Node& node, std::uint64_t least_steps, const std::function<Memo()>& compute);

  const World& world_;
  Integers& integers_;
  Work& work_;
  Team& team_;
  std::shared_ptr<const Task> task_;  // The innermost one that this thread is working on.
  Algebra algebra_;
  Merger merger_;
  Recall recall_;
  Keeper keeper_;
  Favourites favourites_;
  TermMap<Classes> classes_;  // Empty ones are yet to be found, when they are next of use.
  TermMap<Witnesses> witnesses_;
  std::unordered_set<Term, TermHash> probed_;
};

}  // namespace sparsefo::general
