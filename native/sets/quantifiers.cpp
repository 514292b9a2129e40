// Quantifiers: with all their parameters given, and with one left open.
#include <algorithm>

#include "sets/sieve.hpp"

namespace sparsefo::sets {
namespace {

// What one more value is taken to cost, before any has been tried.
constexpr double kPrior = 30;
constexpr Offset kFlatChunk = 16, kWhole = Offset{1} << 32;

constexpr Offset kMostGuessed = 8, kFewCandidates = 64;
// Each call earns a guess one credit.
constexpr int kPriceOfGuess = 32;

Offset first_chunk(const Quantifier& quantifier) { return quantifier.flat ? kFlatChunk : 1; }

// The way that promises less still gets this share of the steps, in case its promise is wrong.
constexpr double kTrialShare = 1. / 8;

// Giving a turn up throws, which takes about a hundredth of this many steps.
constexpr double kLongTurn = 1 << 18, kEver = 1e18;

struct Overdue {};

// Brings a deadline forward while it lives.
struct Deadline {
  Deadline(std::uint64_t& in_force, std::uint64_t own) : current(in_force), outer(in_force) {
    current = std::min(outer, own);
  }
  ~Deadline() { current = outer; }

  std::uint64_t &current, outer;
};

// What one way of filling the table has cost and achieved so far. Hubs are few, and do not count
// towards the usual cost of a turn.
struct Account {
  double steps = kPrior, settled = 1;
  double usual_steps = kPrior, usual_turns = 1;

  double usual() const { return usual_steps / usual_turns; }

  void add(double spent, double progress, bool is_usual) {
    steps += spent;
    settled += progress;
    usual_steps += is_usual * spent;
    usual_turns += is_usual;
  }
};

}  // namespace

// Returns whether they are the same as the last time.
bool Sieve::pass_arguments(int number) {
  const Site& site = program_.sites[number];
  const Quantifier& quantifier = program_.quantifiers[site.quantifier];
  Memo& memo = memos_[number];
  bool same = memo.arguments.size() == site.arguments.size() + 1;
  memo.arguments.resize(site.arguments.size() + 1);
  for (int i = 0; i < std::ssize(site.arguments); ++i) {
    if (i == quantifier.open) continue;
    const Value argument = machine_.slot(site.arguments[i]);
    same &= std::exchange(memo.arguments[i], argument) == argument;
    machine_.slot(quantifier.parameters[i]) = argument;
  }
  return same;
}

Value Sieve::count(int number) {
  const Site& site = program_.sites[number];
  Memo& memo = memos_[number];
  if (!pass_arguments(number) || !memo.known) {
    memo.known = false;
    memo.sum = sum(program_.quantifiers[site.quantifier], site.goal);
    memo.known = true;
  }
  return memo.sum;
}

// The last witnesses often serve again, and so does a parameter. A guess that keeps failing is only
// made now and then.
bool Sieve::is_lucky(const Quantifier& quantifier, Offset goal, Guesses& luck) {
  luck.credits.resize(quantifier.parameters.size() + 1);
  for (std::size_t i = 0; i < (goal == 1 ? luck.credits.size() : 1); ++i) {
    int& credit = luck.credits[i];
    if (++credit <= 0) continue;
    const Id parameter = i ? static_cast<Id>(machine_.slot(quantifier.parameters[i - 1])) : 0;
    const Set guess = i ? Set::of({&parameter, 1}) : Set::of(luck.witnesses);
    const bool lucky = guess.size >= goal && narrow(quantifier.filters, guess).size >= goal;
    credit = std::min(credit + (lucky ? 4 * kPriceOfGuess : -kPriceOfGuess), 16 * kPriceOfGuess);
    if (lucky) return true;
  }
  return false;
}

// With a goal, the sum is cut off there, and its summands must not be negative.
Value Sieve::sum(const Quantifier& quantifier, Offset goal) {
  Candidates candidates(*this, quantifier.filters, goal ? first_chunk(quantifier) : kWhole);
  if (quantifier.weight < 0) {
    const bool guesses = 0 < goal && goal <= kMostGuessed && candidates.unread() > kFewCandidates;
    Guesses& luck = guesses_[&quantifier - program_.quantifiers.data()];
    if (guesses && is_lucky(quantifier, goal, luck)) return goal;
    Offset found = 0;
    luck.fresh.clear();
    while (!candidates.exhausted() && (!goal || found < goal)) {
      const Set chunk = candidates.chunk();
      found += chunk.size;
      for (Id last = program_.size; guesses && std::ssize(luck.fresh) < std::min(found, goal);) {
        luck.fresh.push_back(last = chunk.last_below(last));
      }
    }
    if (guesses && found >= goal) {
      std::ranges::sort(luck.fresh);
      luck.witnesses.swap(luck.fresh);
    }
    return goal ? std::min(found, goal) : found;
  }
  Total total;
  for (Id value; (value = candidates.next()) >= 0;) {
    machine_.slot(quantifier.slot) = value;
    total.add(integers_, evaluate(quantifier.weight));
    if (goal && total.value(integers_) >= goal) return goal;
  }
  return total.value(integers_);
}

// No element is asked about twice with the same other arguments, if asking is dear.
Set Sieve::at_least(int number, const Set& set) {
  const Site& site = program_.sites[number];
  const Quantifier& quantifier = program_.quantifiers[site.quantifier];
  auto reaching = [&](const Set& asked) {
    if (asked.size > 1)
      return tally(site.quantifier, site.goal, asked, nullptr).result(asked, algebra_);
    machine_.slot(quantifier.parameters[quantifier.open]) = asked.last_below(program_.size);
    return sum(quantifier, site.goal) == site.goal ? asked : Set{};
  };
  Memo& memo = memos_[number];
  if (!pass_arguments(number)) memo.known = memo.worthwhile = false;
  Rows::Row* row = nullptr;
  if (quantifier.parameters.size() == 2) {
    const auto other = static_cast<Id>(machine_.slot(quantifier.parameters[1 - quantifier.open]));
    row = &rows_.row(site.quantifier, site.goal, other);
  }
  Tally* results = row ? row->results.get() : nullptr;
  if (!results && memo.worthwhile) {
    results = &memo.results;
    if (!std::exchange(memo.known, true)) results->start(program_.size, 1);
  }
  const auto before = algebra_.spent();
  auto charge = [&] {
    const auto spent = static_cast<Offset>(algebra_.spent() - before);
    memo.worthwhile |= spent > 2 * set.cost();
    if (row) rows_.charge(*row, spent - 2 * set.cost());
  };
  if (!results) {
    Set found = reaching(set);
    charge();
    return found;
  }
  if (const Set unknown = algebra_.masked(set, results->settled(), false); unknown.size > 0) {
    results->add(reaching(unknown));
    unknown.each_word([&](Id place, Word bits) { results->settle(place, bits, false); });
    charge();
  }
  return algebra_.masked(set, results->trues(), true);
}

// Without a goal, the sums of the elements that are settled go to `sums`, and the rest are counted.
Tally& Sieve::tally(int number, Offset goal, const Set& set, Value* sums) {
  const Quantifier& quantifier = program_.quantifiers[number];
  Tally& tally = tallies_[number];
  tally.start(program_.size, goal ? goal : Offset{program_.size} + 1);
  Candidates others(*this, quantifier.apart, first_chunk(quantifier));
  Set open = set;  // It may still hold some that are settled.
  Id left = set.size, last = program_.size, pending = -1;
  Account across, alone;
  for (auto tidied = algebra_.spent(); left > 0;) {
    const auto before = algebra_.spent();
    // The steps for each element that is left: with all other values, or with some witnesses.
    const double to_the_end = across.usual() * others.remaining() / left;
    const double promise = std::min(to_the_end, goal ? across.steps / across.settled : to_the_end);
    const bool goes_across = promise <= alone.usual() ? kTrialShare * across.steps < alone.steps
                                                      : across.steps < kTrialShare * alone.steps;
    if (stopped_->load(std::memory_order_relaxed)) throw Needless();
    if (before > deadline_) throw Overdue();
    const bool both = quantifier.weight < 0;
    Account &account = goes_across && both ? across : alone,
            &other = &account == &across ? alone : across;
    // A turn that takes far longer than all before it is given up, and tried again later.
    const double allowed = both ? kLongTurn + 2 * account.steps + other.steps * kTrialShare : kEver;
    const Deadline deadline(deadline_, before + static_cast<std::uint64_t>(allowed));
    double progress = 0;
    try {
      if (&account == &across) {
        if (pending < 0 && (pending = others.next()) < 0) break;
        machine_.slot(quantifier.slot) = pending;
        const Set hits = narrow(quantifier.across, open);
        pending = -1;
        const auto [counted, settled] = tally.add(hits);
        algebra_.spend(hits.cost());
        left -= settled;
        progress = goal ? static_cast<double>(counted) / static_cast<double>(goal) : 0;
      } else {
        Id value = last;
        do value = open.last_below(value);
        while (has(tally.settled(), value));
        machine_.slot(quantifier.parameters[quantifier.open]) = value;
        const Value found = sum(quantifier, goal);
        if (sums) sums[value] = found;
        tally.settle(word_of(value), bit_of(value), goal && found == goal);
        last = value;
        --left;
      }
    } catch (const Overdue&) {
      if (algebra_.spent() > deadline.outer) throw;
    }
    account.add(algebra_.spent() - before, progress, &account == &alone || !others.at_front());
    const bool paid_for = algebra_.spent() - tidied > 8 * static_cast<std::uint64_t>(open.cost());
    if (left > 0 && left < open.size && (paid_for || left <= open.size / 2)) {
      open = algebra_.masked(open, tally.settled(), false);
      tidied = algebra_.spent();
    }
  }
  return tally;
}

void Sieve::summands(const Quantifier& whole, int tallied, const std::vector<Word>& share,
                     Value* values) {
  const Set passing =
      narrow(whole.filters, algebra_.masked(algebra_.range(0, program_.size), share.data(), true));
  if (tallied >= 0) {
    const Tally& sums = tally(program_.sites[tallied].quantifier, 0, passing, values);
    return passing.each([&](Id value) {
      if (!has(sums.settled(), value)) values[value] = sums.count(value);
    });
  }
  passing.each([&](Id value) {
    machine_.slot(whole.slot) = value;
    values[value] = whole.weight < 0 ? 1 : evaluate(whole.weight);
  });
}

bool Sieve::any(const Quantifier& whole, const std::vector<Word>& share) {
  Candidates candidates(*this, whole.filters, first_chunk(whole));
  while (!candidates.exhausted() && !*stopped_) {
    if (candidates.chunk(share.data()).size > 0) return true;
  }
  return false;
}

}  // namespace sparsefo::sets
