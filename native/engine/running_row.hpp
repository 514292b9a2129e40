// One thread's running row of packed states.
#pragma once

#include <span>
#include <vector>

#include "engine/differences.hpp"
#include "engine/packing.hpp"
#include "engine/walk.hpp"

namespace sparsefo::engine {

template <class State>
struct Change {
  Id y;
  State before, after;
};

template <class State>
class RunningRow {
 public:
  RunningRow(const Product& product, const Packing& packing, const Trie& trie)
      : product_(product), trie_(trie), states_(product.width()), path_(product.control, trie) {
    for (const Link& link : product.links) {
      units_.push_back(static_cast<State>(packing.digits[link.matrix].stride * link.coefficient));
    }
    first_states(product, packing, std::span(states_));
  }

  // Moves to a node, and returns the changes that it makes. The root can only be the first.
  std::span<const Change<State>> enter(Id number) {
    if (number == 0) {
      Change<State>* changes = path_.room_for(states_.size());
      for (Id y = 0; y < std::ssize(states_); ++y) changes[y] = {y, kNoState, states_[y]};
      return {changes, states_.size()};
    }
    move_to(number);
    return path_.entries();
  }

  // Calls `take(each)` for each row of a leaf, where `each(visit)` calls `visit(before, after)` for
  // that row's changes. Returns how many there were.
  // Nothing builds on a leaf, so it needs no log, and one of its long rows need only be read.
  template <class Take>
  Offset pass_through(const Trie::Node& leaf, Take take) {
    move_to(leaf.parent);
    State* states = states_.data();
    Offset changes = 0;
    rows_.clear();
    short_rows_.clear();
    trie_.each_row(leaf, [&](std::size_t link, Id z, Value weight) {
      const Row added = row(link, z, weight);
      changes += added.length;
      if (added.length > kShortRow || added.weights) {
        __builtin_prefetch(added.ys);
        return rows_.push_back(added);
      }
      const std::size_t at = short_rows_.columns().size();
      if (at + ShortRows::kStride > amounts_.size()) amounts_.resize(2 * (at + ShortRows::kStride));
      std::fill_n(&amounts_[at], kShortRow, added.unit);
      const Index& right = product_.links[link].right;
      short_rows_.add(right, added.ys - right.last.data(), added.length);
    });
    const std::span<const Id> ys = short_rows_.columns();
    const State* amounts = amounts_.data();
    take([=](auto visit) {
      for (std::size_t i = 0; i < ys.size(); ++i) {
        const State before = states[ys[i]];
        visit(before, states[ys[i]] = before + amounts[i]);
      }
    });
    if (!rows_.empty()) {
      for (const Row& row : std::span(rows_).subspan(1)) {
        take([=](auto visit) {
          row.each([=](Offset, Id y, State amount) {
            const State before = states[y];
            visit(before, states[y] = before + amount);
          });
        });
      }
      take([=, row = rows_[0]](auto visit) {
        row.each([=](Offset, Id y, State amount) { visit(states[y], states[y] + amount); });
      });
      for (const Row& row : std::span(rows_).subspan(1)) {
        row.each([=](Offset, Id y, State amount) { states[y] -= amount; });
      }
    }
    for (std::size_t i = 0; i < ys.size(); ++i) states[ys[i]] -= amounts[i];
    return changes;
  }

 private:
  // A right row, and what a weight of 1 in it adds to a state.
  struct Row {
    const Id* ys;
    const Value* weights;
    Offset length;
    State unit;

    template <class Visit>
    [[gnu::always_inline]] void each(Visit visit) const {
      const auto [ys, weights, length, unit] = *this;
      if (weights) {
        for (Offset i = 0; i < length; ++i) visit(i, ys[i], unit * static_cast<State>(weights[i]));
      } else {
        for (Offset i = 0; i < length; ++i) visit(i, ys[i], unit);
      }
    }
  };

  Row row(std::size_t link, Id z, Value weight) const {
    const Index& right = product_.links[link].right;
    const Offset begin = right.offsets[z];
    return {right.last.data() + begin,
            right.weights.empty() ? nullptr : right.weights.data() + begin, right.length(z),
            units_[link] * static_cast<State>(weight)};
  }

  void move_to(Id number) {
    path_.move_to(
        number, [&](Id, std::size_t link, Id z, Value weight) { add(row(link, z, weight)); },
        [states = states_.data()](const Change<State>& change) {
          states[change.y] = change.before;
        });
  }

  void add(const Row& row) {
    State* states = states_.data();
    Change<State>* changes = path_.room_for(row.length);
    row.each([&](Offset i, Id y, State amount) {
      const State before = states[y];
      changes[i] = {y, before, states[y] = before + amount};
    });
    path_.commit(row.length);
  }

  const Product& product_;
  const Trie& trie_;
  Buffer<State> states_;
  std::vector<State> units_;  // For each link, what a weight of 1 adds to a state.
  Path<Change<State>> path_;
  std::vector<Row> rows_;
  ShortRows short_rows_;
  Buffer<State> amounts_;  // What each entry of those adds.
};

}  // namespace sparsefo::engine
