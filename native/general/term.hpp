// Integer-valued terms over variables and constant elements.
//
// Equal terms are one node, so comparing them is comparing pointers, and what is learnt about a
// term can be kept on its node. A Boolean is a term with values 0 and 1. Negation is a bit on the
// handle, and a disjunction is a negated conjunction.
#pragma once

#include <cstdint>
#include <limits>
#include <memory>
#include <span>
#include <unordered_map>
#include <utility>
#include <vector>

#include "common/exact.hpp"
#include "common/types.hpp"
#include "general/range.hpp"

namespace sparsefo::general {

using Variable = std::uint8_t;
using Variables = std::uint64_t;  // A set, with one bit for each variable.
inline constexpr int kMaxVariables = 64;
inline Variables only(Variable variable) { return Variables{1} << variable; }

// An element's place in the ordering, from 1. All elements of small degree share the last level,
// and the few giants share level 0, which is never forgotten.
using Level = std::int32_t;
inline constexpr Level kLight = std::numeric_limits<Level>::max();

// The argument of an atom: an element, or the complement of a variable.
using Argument = Value;
inline Argument as_argument(Variable variable) { return ~Argument{variable}; }
inline bool is_variable(Argument argument) { return argument < 0; }
inline Variable as_variable(Argument argument) { return static_cast<Variable>(~argument); }

enum class Kind : std::uint8_t {
  number,    // `number`.
  atom,      // The weight of the arguments' row in relation `number`.
  equal,     // Whether two arguments are the same element.
  member,    // Whether `variable` is one of the sorted arguments. It has level `number`.
  all,       // Whether all parts hold.
  add,       // `number`, plus each part times its value.
  multiply,  // The product of the parts.
  clamp,     // The part, brought into [0, `number`]. With `number` 1, whether it is positive.
  zero,      // Whether the part is 0.
  sum,       // The part summed over `variable`, but at most `number`, unless that is kUncapped.
  key,       // Not a term: a place to keep a memo about its parts.
};

inline constexpr Value kUncapped = 0;

struct Node;
struct TruthColumn;

// A counted reference to a node. The pool frees nodes without references when it next sweeps.
class Term {
 public:
  Term() = default;
  explicit Term(Node* node, bool negated = false);
  Term(const Term& other) : Term(other.node(), other.negated()) {}
  Term(Term&& other) noexcept : bits_(std::exchange(other.bits_, 0)) {}
  ~Term();

  Term& operator=(Term other) noexcept {
    std::swap(bits_, other.bits_);
    return *this;
  }

  bool operator==(const Term&) const = default;
  explicit operator bool() const { return bits_ != 0; }
  Node* node() const { return reinterpret_cast<Node*>(bits_ & ~std::uintptr_t{1}); }
  Node* operator->() const { return node(); }
  Node& operator*() const { return *node(); }

  bool negated() const { return bits_ & 1; }
  // Whether this is a node of that kind, and not its negation.
  bool is(Kind kind) const;
  bool is_number(Value number) const;
  // Depends on the term alone and not on its address, so that every run takes the same steps.
  std::uint64_t hash() const;

 private:
  std::uintptr_t bits_ = 0;
};

// A subterm, a subterm with its coefficient, or an argument alone.
struct Part {
  Term term;
  Value value = 0;
  bool operator==(const Part&) const = default;
};

using Parts = std::vector<Part>;

struct DirtySet {
  Variable variable;
  std::vector<Id> elements;  // Sorted and distinct.
};

using DirtySets = std::vector<DirtySet>;

// What has been learnt about a node. It has no result until then.
struct Memo {
  Term result{};
  std::shared_ptr<const DirtySets> dirty{};
};

// What tells nodes apart, besides their parts.
struct Head {
  Kind kind;
  Variable variable = 0;
  Value number = 0;
  bool operator==(const Head&) const = default;
};

struct Node : Head {
  std::uint64_t hash = 0;
  std::uint64_t serial = 0;  // No other node of its pool has ever had this one.
  Variables free = 0;
  Range range{};
  Level level = 0;           // That of its latest constant, or 0 without any.
  std::uint32_t weight = 1;  // Roughly the cost of evaluating it without memos.
  std::uint32_t tree = 1;    // How many nodes it has when no part is shared.
  std::uint32_t references = 0;
  std::uint32_t size = 0;
  std::uint8_t depth = 0;  // Of the operators above its atoms and sums.
  bool usually = false;    // For a Boolean: whether it holds where its atoms and sums do not.
  bool has_sought_column = false;
  TruthColumn* column = nullptr;  // For a Boolean with one free variable, its known values.
  Memo memo{};

  // The parts follow the node in memory.
  std::span<const Part> parts() const { return {reinterpret_cast<const Part*>(this + 1), size}; }
  const Term& body() const { return parts()[0].term; }
  bool is_boolean() const { return range.low >= 0 && range.high <= 1; }
  bool has(Variable wanted) const { return free & only(wanted); }
};

inline Term::Term(Node* node, bool negated)
    : bits_(reinterpret_cast<std::uintptr_t>(node) | negated) {
  if (node != nullptr) ++node->references;
}

inline Term::~Term() {
  if (bits_ != 0) --node()->references;
}

inline bool Term::is(Kind kind) const { return node()->kind == kind && !negated(); }
inline bool Term::is_number(Value n) const { return is(Kind::number) && node()->number == n; }
inline std::uint64_t Term::hash() const { return node()->hash + negated(); }

struct TermHash {
  std::size_t operator()(const Term& term) const { return term.hash(); }
};

template <class T>
using TermMap = std::unordered_map<Term, T, TermHash>;

inline std::uint64_t mix(std::uint64_t hash, std::uint64_t word) {
  hash = (hash ^ word) * 0x9E3779B97F4A7C15;
  return hash ^ hash >> 29;
}

// The order of the parts of a node: cheap ones first, and a term next to its negation.
inline constexpr auto precedes = [](const Part& a, const Part& b) {
  if (a.term->weight != b.term->weight) return a.term->weight < b.term->weight;
  return a.term.hash() < b.term.hash();
};

}  // namespace sparsefo::general
