// Counting where a Boolean with one free variable holds, at up to 64 elements in one step.
//
// Connectives act on words. Their operands, the leaves, are evaluated only at the elements that the
// operands before them have left open, and are remembered in the team's Truths.
#include <algorithm>
#include <bit>

#include "general/eliminator.hpp"

namespace sparsefo::general {
namespace {

constexpr int kDeepestConnective = 8;  // Shared parts are walked once for each path to them.

Bits bit_of(Id element) { return Bits{1} << element % kBitsInWord; }

}  // namespace

// `read` elements have been read before. With a cap, no word has more than that, so that an early
// witness is found at little waste.
Value Eliminator::count_by_words(const Term& body, Variable variable, std::span<const Id> sorted,
                                 Value cap, std::size_t read) {
  Value count = 0;
  for (auto next = sorted.rbegin(); next != sorted.rend();) {
    const Id word = *next / kBitsInWord;
    Bits asked = 0;
    const std::size_t most = cap == kUncapped ? kBitsInWord : read + 1;
    for (std::size_t i = 0; i < most && next != sorted.rend() && *next / kBitsInWord == word; ++i) {
      asked |= bit_of(*next++);
      ++read;
    }
    const Bits holds = holds_at(body, variable, word, asked);
    count += std::popcount(holds);
    if (cap == kUncapped || count < cap) continue;
    favourites_.note_witness(variable, word * kBitsInWord + std::countr_zero(holds), cap);
    return cap;
  }
  return count;
}

// Those of the asked elements of a word at which the term holds.
Bits Eliminator::holds_at(const Term& term, Variable variable, Id word, Bits asked) {
  work_.tick();
  Bits holds = asked;
  if (term->kind == Kind::all && term->depth <= kDeepestConnective) {
    for (const Part& part : term->parts()) {
      if ((holds = holds_at(part.term, variable, word, holds)) == 0) break;
    }
  } else {
    holds = leaf_holds_at(*term, variable, word, asked);
  }
  return term.negated() ? asked & ~holds : holds;
}

Bits Eliminator::leaf_holds_at(Node& leaf, Variable variable, Id word, Bits asked) {
  if (!std::exchange(leaf.has_sought_column, true)) leaf.column = team_.truths.column(Term(&leaf));
  TruthWord* truths = leaf.column == nullptr ? nullptr : team_.truths.word(*leaf.column, word);
  const Bits known = truths == nullptr ? 0 : truths->known.load();
  Bits missing = asked & ~known, holds = 0;
  if (missing == 0) return asked & truths->holds;

  const Id first = word * kBitsInWord;
  const auto parts = leaf.parts();
  if (truths != nullptr && leaf.kind == Kind::atom && world_.relations[leaf.number].is_graph() &&
      is_variable(parts[0].value) != is_variable(parts[1].value)) {
    const std::size_t column = is_variable(parts[0].value);
    const auto row =
        world_.relations[leaf.number].entries(column, static_cast<Id>(parts[column].value));
    for (auto entry = std::ranges::lower_bound(row, first);
         entry != row.end() && *entry / kBitsInWord == word; ++entry) {
      holds |= bit_of(*entry);
    }
    work_.tick(std::popcount(holds));
    missing = ~Bits{0};
  } else {
    Scope scope;
    for (Bits rest = missing; rest != 0; rest &= rest - 1) {
      const Id element = first + std::countr_zero(rest);
      scope.bind(variable, element);
      if (evaluate_afresh(leaf, scope) != 0) holds |= bit_of(element);
    }
  }
  if (truths == nullptr) return holds;
  holds |= truths->holds.fetch_or(holds);
  truths->known |= missing;
  return asked & holds;
}

}  // namespace sparsefo::general
