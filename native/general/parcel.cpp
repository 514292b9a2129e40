#include "general/parcel.hpp"

namespace sparsefo::general {
namespace {

constexpr Value kNoTerm = -1;

}  // namespace

Parcel::Parcel(const Term& term) {
  Places places;
  const Value whole = write(term, places);
  words_.push_back(whole);
  words_.shrink_to_fit();
}

// Returns a reference: twice the place of the node, plus 1 for its negation.
Value Parcel::write(const Term& term, Places& places) {
  if (!term) return kNoTerm;
  auto place = places.find(term.node());
  if (place == places.end()) {
    for (const Part& part : term->parts()) write(part.term, places);
    const Value shape =
        Value{term->size} << 16 | term->variable << 8 | static_cast<int>(term->kind);
    words_.insert(words_.end(), {shape, term->number});
    for (const Part& part : term->parts()) {
      words_.insert(words_.end(), {write(part.term, places), part.value});
    }
    place = places.emplace(term.node(), std::ssize(places)).first;
  }
  return 2 * place->second + term.negated();
}

Term Parcel::opened(Pool& pool) const {
  std::vector<Term> nodes;
  const auto term_at = [&](Value reference) {
    return reference == kNoTerm ? Term() : Term(nodes[reference / 2].node(), reference % 2);
  };
  Parts parts;
  for (auto word = words_.begin(); word + 1 != words_.end();) {
    const Value shape = word[0];
    const Head head{static_cast<Kind>(shape & 0xFF), static_cast<Variable>(shape >> 8), word[1]};
    parts.clear();
    for (word += 2; std::ssize(parts) < shape >> 16; word += 2) {
      parts.push_back({term_at(word[0]), word[1]});
    }
    nodes.push_back(pool.intern(head, parts));
  }
  return term_at(words_.back());
}

}  // namespace sparsefo::general
