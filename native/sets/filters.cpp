// The filters without a quantifier, and the candidates that pass a list of filters.
#include <algorithm>

#include "sets/sieve.hpp"

namespace sparsefo::sets {
namespace {

// What a call costs beyond the elements that it reads.
constexpr int kOverhead = 4;
// A row has a bitmap of its own if that takes at most this many words for each entry.
constexpr Offset kWordsPerEntry = 4;
constexpr Offset kShortRow = 32;

}  // namespace

Sieve::Sieve(const Program& program, Integers& integers, Meter& meter,
             const std::atomic<bool>& stopped, std::uint64_t spare_bytes)
    : program_(program),
      integers_(integers),
      stopped_(&stopped),
      algebra_(program.size, meter),
      machine_(program.scalars, integers, meter, this),
      tallies_(program.quantifiers.size()),
      guesses_(program.quantifiers.size()),
      memos_(program.sites.size()),
      rows_(program.size, program.quantifiers.size(), spare_bytes) {}

Value Sieve::evaluate(int expression) {
  algebra_.spend(kOverhead);
  return machine_.evaluate(expression);
}

Set Sieve::narrow(const std::vector<int>& filters, Set set, int skipped) {
  for (const int filter : filters) {
    if (set.size == 0) break;
    if (filter != skipped) set = narrow(filter, set);
  }
  return set;
}

Set Sieve::narrow(int number, const Set& set) {
  const Filter& filter = program_.filters[number];
  algebra_.spend(kOverhead);
  switch (filter.keep) {
    case Keep::all_of:
      return narrow(filter.operands, set);
    case Keep::others: {
      const Filter& operand = program_.filters[filter.operands[0]];
      if (operand.keep == Keep::row) return in_row(operand.first, set, false);
      return algebra_.without(set, narrow(filter.operands[0], set));
    }
    case Keep::member: {
      const Members& members = program_.members[filter.first];
      if (set.words && std::ssize(members.list) < set.cost()) {
        return algebra_.among(set, members.list);
      }
      return algebra_.masked(set, members.bits.data(), true);
    }
    case Keep::row:
      return in_row(filter.first, set, true);
    case Keep::single: {
      const auto element = static_cast<Id>(machine_.slot(filter.first));
      if (set.words ? element < set.from || element >= set.to || !has(set.words, element)
                    : !std::ranges::binary_search(set.list(), element)) {
        return {};
      }
      return algebra_.listed(1, [&](Id* next) { return &(*next = element) + 1; });
    }
    case Keep::uniform:
      return evaluate(filter.first) != 0 ? set : Set{};
    case Keep::each:
      return algebra_.filtered(set, [&](Id element) {
        machine_.slot(filter.second) = element;
        return evaluate(filter.first) != 0;
      });
    case Keep::at_least:
      return at_least(filter.first, set);
  }
  throw std::logic_error("there is no such filter");
}

Set Sieve::in_row(int access, const Set& set, bool wanted) {
  engine::Cursor& cursor = machine_.row(access);
  const std::span row(cursor.begin(), cursor.end());
  const Offset length = std::ssize(row);
  // A bitmap is probed by the shorter side, so a short row is walked even if it has one.
  if (2 * length > set.cost()) {
    if (const Word* bits = bitmap_of_row(row)) return algebra_.masked(set, bits, wanted);
    if (!set.words) {
      return algebra_.filtered(set,
                               [&](Id each) { return (cursor.weight_of(each) != 0) == wanted; });
    }
  }
  Set inside = algebra_.among(set, row);
  return wanted ? inside : algebra_.without(set, inside);
}

const Word* Sieve::bitmap_of_row(std::span<const Id> row) {
  const Offset length = std::ssize(row);
  if (length <= kShortRow || kWordsPerEntry * length < word_of(program_.size)) return nullptr;
  std::vector<Word>& bits = long_rows_[row.data()];
  if (bits.empty()) bits = bitmap_of(row, program_.size);
  return bits.data();
}

std::optional<std::span<const Id>> Sieve::list_of(const Filter& filter) {
  if (filter.keep == Keep::member) return program_.members[filter.first].list;
  if (filter.keep != Keep::row) return std::nullopt;
  const engine::Cursor& cursor = machine_.row(filter.first);
  return std::span(cursor.begin(), cursor.end());
}

Sieve::Candidates::Candidates(Sieve& sieve, const std::vector<int>& filters, Offset first_chunk)
    : sieve_(sieve), filters_(filters), to_(sieve.program_.size), step_(first_chunk) {
  // A list that is longer than this is better taken as a bitmap.
  Offset shortest = std::max<Offset>(2 * word_of(to_), kShortRow);
  for (const int filter : filters) {
    const auto list = sieve.list_of(sieve.program_.filters[filter]);
    if (list && std::ssize(*list) <= shortest) {
      source_ = filter;
      list_ = list->data();
      shortest = to_ = static_cast<Id>(list->size());
    }
  }
  sieve.algebra_.spend(kOverhead);
}

Set Sieve::Candidates::chunk(const Word* mask) {
  Algebra& algebra = sieve_.algebra_;
  const auto size = static_cast<Id>(to_ - from_ <= 2 * step_ ? to_ - from_ : step_);
  const Id start = at_front_ ? to_ - size : from_;
  const auto before = algebra.spent();
  const Set whole = source_ < 0 ? algebra.range(start, start + size)
                                : Set::of({list_ + start, list_ + start + size});
  Set passing = sieve_.narrow(filters_, mask ? algebra.masked(whole, mask, true) : whole, source_);
  // Only now, since narrowing may be given up halfway.
  at_front_ = !at_front_;
  at_front_ ? from_ += size : to_ -= size;
  // Where sets cost less than their size, there is little to save by stopping early.
  step_ *= algebra.spent() - before < static_cast<std::uint64_t>(size) ? 64 : 4;
  tried_ += size;
  passed_ += passing.size;
  return passing;
}

Id Sieve::Candidates::next() {
  while (waiting_ == 0) {
    if (exhausted()) return -1;
    current_ = chunk();
    if (current_.words) current_ = sieve_.algebra_.filtered(current_, [](Id) { return true; });
    waiting_ = current_.size;
  }
  return current_.ids[current_.size - waiting_--];
}

}  // namespace sparsefo::sets
