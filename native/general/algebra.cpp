// Atoms, connectives, sums and products. Comparisons are in comparisons.cpp.
#include "general/algebra.hpp"

#include <algorithm>
#include <stdexcept>

namespace sparsefo::general {

Algebra::Algebra(const World& world, Integers& integers, Work& work)
    : world_(world),
      integers_(integers),
      pool_(world, integers, work),
      false_(pool_.intern({Kind::number, 0, 0}, {})),
      true_(pool_.intern({Kind::number, 0, 1}, {})) {}

Term Algebra::number(Value value) {
  if (value == 0) return false_;
  return value == 1 ? true_ : pool_.intern({Kind::number, 0, value}, {});
}

Term Algebra::node(Head head, std::span<const Part> parts) {
  Term term = pool_.intern(head, parts);
  const auto [low, high] = term->range;
  return low == high ? number(static_cast<Value>(low)) : term;
}

Term Algebra::atom(Value relation, std::span<Part> arguments) {
  if (world_.relations[relation].is_symmetric() && arguments[0].value > arguments[1].value) {
    std::swap(arguments[0].value, arguments[1].value);
  }
  return node({Kind::atom, 0, relation}, arguments);
}

Term Algebra::equal(Argument a, Argument b) {
  if (a == b) return true_;
  const Part arguments[] = {{{}, std::min(a, b)}, {{}, std::max(a, b)}};
  return node({Kind::equal}, arguments);
}

Term Algebra::member(Variable variable, std::span<const Id> sorted, Level level) {
  if (sorted.empty()) return false_;
  Parts elements;
  for (const Id element : sorted) elements.push_back({{}, element});
  return node({Kind::member, variable, level}, elements);
}

Term Algebra::negate(const Term& term) {
  if (!term->is_boolean()) return negate(positive(term));
  if (term.is(Kind::number)) return number(1 - term->number);
  return Term(term.node(), !term.negated());
}

Term Algebra::all(Parts parts) {
  if (parts.size() <= 1) return parts.empty() ? true_ : positive(parts[0].term);
  std::size_t kept = 0;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    Term term = positive(parts[i].term);
    if (term == false_) return false_;
    if (term.is(Kind::all)) {
      parts.insert(parts.end(), term->parts().begin(), term->parts().end());
    } else if (term != true_) {
      parts[kept++] = {std::move(term)};
    }
  }
  parts.resize(kept);
  std::ranges::sort(parts, precedes);
  parts.erase(std::unique(parts.begin(), parts.end()), parts.end());
  const auto opposite = [](const Part& a, const Part& b) { return a.term.node() == b.term.node(); };
  if (std::ranges::adjacent_find(parts, opposite) != parts.end()) return false_;
  if (parts.size() <= 1) return parts.empty() ? true_ : parts[0].term;
  return pool_.intern({Kind::all}, parts);
}

Term Algebra::any(Parts parts) {
  for (Part& part : parts) part.term = negate(part.term);
  return negate(all(std::move(parts)));
}

// A Boolean enters in the polarity in which it is usually false, so that its sum is a sparse one.
void Algebra::add_to(Linear& linear, const Term& term, Value coefficient) {
  const auto times = [&](Value value) { return integers_.multiply(coefficient, value); };
  if (term->usually != term.negated()) {
    linear.constant = integers_.add(linear.constant, coefficient);
    add_to(linear, negate(term), times(-1));
  } else if (term.is(Kind::number) || term.is(Kind::add)) {
    linear.constant = integers_.add(linear.constant, times(term->number));
    for (const Part& part : term->parts()) linear.parts.push_back({part.term, times(part.value)});
  } else {
    linear.parts.push_back({term, coefficient});
  }
}

Term Algebra::add(Linear linear) {
  Parts& parts = linear.parts;
  std::ranges::sort(parts, precedes);
  for (std::size_t i = 1; i < parts.size(); ++i) {
    if (parts[i].term != parts[i - 1].term) continue;
    parts[i].value = integers_.add(parts[i].value, std::exchange(parts[i - 1].value, 0));
  }
  std::erase_if(parts, [](const Part& part) { return part.value == 0; });
  if (parts.empty()) return number(linear.constant);
  if (parts.size() == 1) {
    const auto& [term, coefficient] = parts[0];
    if (linear.constant == 0 && coefficient == 1) return term;
    if (linear.constant == 1 && coefficient == -1 && term->is_boolean()) return negate(term);
  }
  return node({Kind::add, 0, linear.constant}, parts);
}

Term Algebra::total(Parts parts, Value cap) {
  if (cap == 1) {
    std::erase_if(parts, [](const Part& part) { return part.value == 0; });
    return any(std::move(parts));
  }
  Linear linear;
  for (const auto& [term, coefficient] : parts) add_to(linear, term, coefficient);
  return capped(add(std::move(linear)), cap);
}

Term Algebra::scaled(const Term& term, Value coefficient) {
  Linear linear;
  add_to(linear, term, coefficient);
  return add(std::move(linear));
}

Term Algebra::multiply(const Parts& factors) {
  Value coefficient = 1;
  Parts pending = factors, conditions, others;
  while (!pending.empty()) {
    const Term term = std::move(pending.back().term);
    pending.pop_back();
    if (term.is(Kind::number)) {
      coefficient = integers_.multiply(coefficient, term->number);
    } else if (term->is_boolean()) {
      conditions.push_back({term});
    } else if (term.is(Kind::multiply)) {
      pending.insert(pending.end(), term->parts().begin(), term->parts().end());
    } else if (term.is(Kind::add) && term->size == 1 && term->number == 0) {
      coefficient = integers_.multiply(coefficient, term->parts()[0].value);
      pending.push_back({term->body()});
    } else {
      others.push_back({term});
    }
  }
  Term condition = all(std::move(conditions));
  if (coefficient == 0 || condition == false_) return false_;
  if (condition != true_ || others.empty()) others.push_back({std::move(condition)});
  std::ranges::sort(others, precedes);
  return scaled(others.size() == 1 ? others[0].term : node({Kind::multiply}, others), coefficient);
}

Term Algebra::rebuild(const Head& model, Parts parts) {
  switch (model.kind) {
    case Kind::all:
      return all(std::move(parts));
    case Kind::multiply:
      return multiply(parts);
    case Kind::clamp:
      return clamp(parts[0].term, model.number);
    case Kind::zero:
      return zero(parts[0].term);
    case Kind::add: {
      Linear linear{model.number, {}};
      linear.parts.reserve(parts.size());
      for (const auto& [term, coefficient] : parts) add_to(linear, term, coefficient);
      return add(std::move(linear));
    }
    case Kind::number:
    case Kind::atom:
    case Kind::equal:
    case Kind::member:
    case Kind::sum:
    case Kind::key:
      break;
  }
  throw std::logic_error("only an operator can be rebuilt");
}

}  // namespace sparsefo::general
