// The rows of a factorised 0/1 matrix, each at a cost near its length.
//
// Row x is the sum of the parts that x lists, and parts may cancel: "all y", less "the y near this
// hub". Lists share their prefixes. So whenever a prefix has cost twice as much to add up as its
// sum is long, that sum is kept, and later rows start from it.
#pragma once

#include <cstdint>
#include <vector>

#include "engine/accumulator.hpp"
#include "engine/numbering.hpp"
#include "engine/rows.hpp"

namespace sparsefo::engine {

class Unfolder {
 public:
  Unfolder(const Index& lists, const Index& parts, Integers& integers, Meter& meter)
      : lists_(&lists), parts_(&parts), meter_(&meter), sum_(integers, parts.width) {}

  // Valid until the next call.
  const std::vector<Id>& row(Id x) {
    if (entries_.size() > 2 * parts_->last.size()) forget();
    const auto list = lists_->last.subspan(lists_->offsets[x], lists_->length(x));
    std::size_t done = 0;
    Offset read = 0;
    prefixes_of_x_.clear();
    for (const Id part : list) {
      const Id before = prefixes_of_x_.empty() ? -1 : prefixes_of_x_.back();
      prefixes_of_x_.push_back(prefixes_.number({before, part}));
      kept_.resize(prefixes_.pairs().size());
      if (kept_[prefixes_of_x_.back()].known) done = prefixes_of_x_.size();
    }
    if (done > 0) read = restore(kept_[prefixes_of_x_[done - 1]]);
    for (; done < list.size(); ++done) {
      const Id part = list[done];
      for (Offset i = parts_->offsets[part]; i < parts_->offsets[part + 1]; ++i) {
        sum_.add(parts_->last[i], parts_->weight(i));
      }
      read += parts_->length(part);
      meter_->tick(1 + parts_->length(part));
      if (is_wasteful(read)) {
        read = restore(kept_[prefixes_of_x_[done]] = keep());
      }
    }
    row_.clear();
    sum_.drain([&](Id column, Value) { row_.push_back(column); });
    return row_;
  }

 private:
  struct Kept {
    bool known = false;
    std::size_t begin = 0, end = 0;
  };

  static constexpr Offset kSlack = 32;

  bool is_wasteful(Offset read) const { return read > 2 * sum_.nonzero() + kSlack; }

  Kept keep() {
    const std::size_t begin = entries_.size();
    sum_.drain([&](Id column, Value value) { entries_.emplace_back(column, value); });
    return {true, begin, entries_.size()};
  }

  Offset restore(Kept kept) {
    for (std::size_t i = kept.begin; i < kept.end; ++i) {
      sum_.add(entries_[i].first, entries_[i].second);
    }
    meter_->tick(kept.end - kept.begin);
    return static_cast<Offset>(kept.end - kept.begin);
  }

  void forget() {
    prefixes_.clear();
    kept_.clear();
    entries_.clear();
  }

  const Index *lists_, *parts_;
  Meter* meter_;
  Accumulator sum_;
  PairNumbering<Id> prefixes_;
  std::vector<Id> prefixes_of_x_, row_;
  std::vector<Kept> kept_;
  std::vector<std::pair<Id, Value>> entries_;
};

}  // namespace sparsefo::engine
