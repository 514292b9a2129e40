// One thread's evaluation of filters.
//
// A quantifier over z, with y open, has a table of pairs (y, z) to fill. It can take one z for all
// y at once, or one y for all z, and either way settles some y for good. It keeps account of what
// each way has cost and achieved, and takes the one that now promises more. So a witness that suits
// most y is used for all of them, and the few that are left are searched from their own side.
#pragma once

#include <unordered_map>
#include <vector>

#include "engine/machine.hpp"
#include "sets/program.hpp"
#include "sets/rows.hpp"
#include "sets/tally.hpp"

namespace sparsefo::sets {

class Sieve final : engine::Counter {
 public:
  // Thrown once `stopped` is set, by a thread that has found the answer.
  struct Needless {};

  Sieve(const Program& program, Integers& integers, Meter& meter, const std::atomic<bool>& stopped,
        std::uint64_t spare_bytes);

  // Writes the summand of a quantifier without parameters for each value in a share, where it is
  // not 0. With `tallied`, the weight is that site's sum, whose open parameter is the variable.
  void summands(const Quantifier& whole, int tallied, const std::vector<Word>& share,
                Value* values);
  // Whether a value in the share passes its filters.
  bool any(const Quantifier& whole, const std::vector<Word>& share);

 private:
  class Candidates;

  struct Memo {
    std::vector<Value> arguments;
    bool known = false, worthwhile = false;
    Value sum = 0;
    Tally results;
  };

  struct Guesses {
    std::vector<Id> witnesses, fresh;
    std::vector<int> credits;  // For the witnesses, and then for each parameter.
  };

  Set narrow(int filter, const Set& set);
  Set narrow(const std::vector<int>& filters, Set set, int skipped = -1);
  Set in_row(int access, const Set& set, bool wanted);
  std::optional<std::span<const Id>> list_of(const Filter& filter);
  const Word* bitmap_of_row(std::span<const Id> row);
  Value evaluate(int expression);

  Value count(int site) override;
  Value sum(const Quantifier& quantifier, Offset goal);
  bool is_lucky(const Quantifier& quantifier, Offset goal, Guesses& luck);
  Set at_least(int site, const Set& set);
  bool pass_arguments(int site);
  Tally& tally(int quantifier, Offset goal, const Set& set, Value* sums);

  const Program& program_;
  Integers& integers_;
  const std::atomic<bool>* stopped_;
  std::uint64_t deadline_ = UINT64_MAX;  // In steps, for the turns that are under way.
  Algebra algebra_;
  engine::Machine machine_;
  std::vector<Tally> tallies_;    // For each quantifier.
  std::vector<Guesses> guesses_;  // Likewise.
  std::vector<Memo> memos_;       // For each site.
  Rows rows_;
  std::unordered_map<const Id*, std::vector<Word>> long_rows_;
};

// The values that pass some filters, a chunk at a time, since often the first few are enough.
// Chunks come from both ends in turn: the last elements are the cheapest, the first ones the hubs.
class Sieve::Candidates {
 public:
  Candidates(Sieve& sieve, const std::vector<int>& filters, Offset first_chunk);

  Id unread() const { return to_ - from_; }
  bool exhausted() const { return from_ == to_; }
  Set chunk(const Word* mask = nullptr);
  // Whether the last chunk came from the front.
  bool at_front() const { return at_front_; }
  // One more value, or -1.
  Id next();
  // An estimate of how many `next` has yet to give.
  double remaining() const { return waiting_ + (to_ - from_) * (passed_ + 1.0) / (tried_ + 1.0); }

 private:
  Sieve& sieve_;
  const std::vector<int>& filters_;
  int source_ = -1;  // The filter whose list is walked, if any.
  const Id* list_ = nullptr;
  Id from_ = 0, to_;  // The places in that list, or else the elements, that are left.
  Offset step_;
  bool at_front_ = true;
  Offset tried_ = 0, passed_ = 0;
  Set current_;
  Id waiting_ = 0;
};

}  // namespace sparsefo::sets
