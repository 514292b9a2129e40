// Builds terms in a simplified, nearly canonical form.
//
// Elimination is linear because few distinct terms arise, so terms that mean the same should look
// the same. Parts are flattened, sorted and merged, and a comparison keeps no more of a number
// than can change its outcome.
#pragma once

#include "general/pool.hpp"

namespace sparsefo::general {

// A constant plus multiples of terms, on its way to becoming a term.
struct Linear {
  Value constant = 0;
  Parts parts;
};

class Algebra {
 public:
  Algebra(const World& world, Integers& integers, Work& work);

  Pool& pool() { return pool_; }
  Term number(Value value);
  // The node as given, or a number if its range holds only one.
  Term node(Head head, std::span<const Part> parts);
  Term key(std::span<const Part> parts) { return pool_.intern({Kind::key}, parts); }

  // Atoms need at least one variable among their arguments.
  Term atom(Value relation, std::span<Part> arguments);
  Term equal(Argument a, Argument b);
  Term member(Variable variable, std::span<const Id> sorted, Level level);

  // These read a term that is not a Boolean as whether it is positive.
  Term negate(const Term& term);
  Term all(Parts parts);
  Term any(Parts parts);

  void add_to(Linear& linear, const Term& term, Value coefficient = 1);
  Term add(Linear linear);
  // The sum of the parts, each times its value. With a cap, none of that may be negative.
  Term total(Parts parts, Value cap);
  Term multiply(const Parts& factors);

  Term clamp(const Term& term, Value cap);
  Term positive(const Term& term) { return term->is_boolean() ? term : clamp(term, 1); }
  Term capped(const Term& term, Value cap) { return cap == kUncapped ? term : clamp(term, cap); }
  Term zero(const Term& term);

  // The operator of `model` over other parts. Not for atoms or sums.
  Term rebuild(const Head& model, Parts parts);

 private:
  Term scaled(const Term& term, Value coefficient);
  Linear expanded(const Term& term);
  Term positive_sum(const Term& term);

  const World& world_;
  Integers& integers_;
  Pool pool_;
  Term false_, true_;
};

}  // namespace sparsefo::general
