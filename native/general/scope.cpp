#include "general/scope.hpp"

#include <algorithm>
#include <functional>

namespace sparsefo::general {

Matches shortest_rows(const Node& atom, const Scope& scope, const World& world) {
  const Relation& relation = world.relations[atom.number];
  Matches rows;
  for (std::size_t column = 0; column < atom.size; ++column) {
    const Argument argument = scope.resolve(atom.parts()[column].value);
    if (is_variable(argument)) continue;
    const auto entries = relation.entries(column, static_cast<Id>(argument));
    if (is_variable(rows.known) || entries.size() < rows.entries.size()) rows = {argument, entries};
  }
  return rows;
}

bool Candidates::find(const Term& term) {
  constexpr int kDeepest = 3;
  if (!append(*term, term.negated(), kDeepest) || size_ > world_.short_row) return false;
  const std::span found(elements_.data(), size_);
  if (std::ranges::adjacent_find(found, std::greater_equal{}) != found.end()) {
    std::ranges::sort(found);
    size_ = std::unique(found.begin(), found.end()) - found.begin();
  }
  return true;
}

bool Candidates::append(const Node& node, bool negated, int depth) {
  if (!node.has(variable_) || depth < 0) return false;
  if (negated) {
    const auto appended = [&](const Part& part) {
      return append(*part.term, !part.term.negated(), depth - 1);
    };
    return node.kind == Kind::all && std::ranges::all_of(node.parts(), appended);
  }
  switch (node.kind) {
    case Kind::atom:
      return append_atom(node);
    case Kind::equal:
      for (const Part& part : node.parts()) {
        const Argument argument = scope_.resolve(part.value);
        if (is_variable(argument) || size_ == elements_.size()) continue;
        elements_[size_++] = static_cast<Id>(argument);
        return true;
      }
      return false;
    case Kind::all:
    case Kind::multiply:
    case Kind::clamp:
      return append_shortest(node, depth);
    case Kind::number:
    case Kind::member:
    case Kind::add:
    case Kind::zero:
    case Kind::sum:
    case Kind::key:
      break;
  }
  return false;
}

// A row of an element that has long rows too may lead only to earlier elements. A later one would
// meet all the constants that lie beyond those long rows, and be the latest of too many terms.
bool Candidates::append_atom(const Node& atom) {
  const auto [known, entries] = shortest_rows(atom, scope_, world_);
  if (is_variable(known)) return false;
  if (entries.size() > std::min(world_.short_row, elements_.size() - size_)) return false;
  const Relation& relation = world_.relations[atom.number];
  const auto column = std::ranges::find(atom.parts(), as_argument(variable_), &Part::value);
  const std::size_t start = size_;
  for (const Id entry : entries) {
    elements_[size_++] = relation.cell(entry, column - atom.parts().begin());
  }
  const auto from = static_cast<Id>(known);
  if (world_.is_narrow(from)) return true;
  const auto is_earlier = [&](Id to) { return world_.level_of(to) <= world_.level_of(from); };
  return std::all_of(elements_.begin() + start, elements_.begin() + size_, is_earlier);
}

// Any one factor of a product gives a list.
bool Candidates::append_shortest(const Node& node, int depth) {
  constexpr std::size_t kShortEnough = 4;
  const std::size_t start = size_;
  bool found = false;
  for (const Part& part : node.parts()) {
    const std::size_t end = size_;
    if (append(*part.term, part.term.negated(), depth - 1) &&
        (!found || size_ - end < end - start)) {
      if (end > start) std::copy(&elements_[0] + end, &elements_[0] + size_, &elements_[start]);
      size_ -= end - start;
      found = true;
      if (size_ - start <= kShortEnough) break;
    } else {
      size_ = end;
    }
  }
  return found;
}

}  // namespace sparsefo::general
