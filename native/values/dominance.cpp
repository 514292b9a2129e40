// Dominance: for each query, the fold of the points that exceed it in every order.
//
// Each group is solved alone. With one order left, a sweep from the top keeps a running fold. With
// two, it keeps a Fenwick tree over the other. With more, the items are halved along one order, so
// that the upper half's points exceed the lower half's queries there, and that order drops out
// (Bentley, "Multidimensional divide-and-conquer").
//
// Cost: O(n log^max(1, d - 1) n) for d orders.
#include <bit>
#include <numeric>

#include "values/folds.hpp"

namespace sparsefo::values {
namespace {

// A sort key in the high half. The low half is a row, with kPoint set if it is a right row.
using Item = std::uint64_t;
using Items = std::span<Item>;
constexpr Item kPoint = Item{1} << 31, kLowHalf = (Item{1} << 32) - 1;
constexpr std::size_t kFewItems = 8, kWorthRadix = 128;

bool is_point(Item item) { return item & kPoint; }
Int row_of(Item item) { return static_cast<Int>(item & (kPoint - 1)); }

template <Fold fold>
class Sweeper {
 public:
  Sweeper(Control& control, std::span<const Order> orders, const Weighted& right, Int* results)
      : meter_(control), orders_(orders), weights_(right.weights), results_(results) {}

  // The orders before `first` hold between all these points and queries.
  void solve(Items items, std::size_t first) {
    meter_.tick(items.size());
    if (std::ranges::all_of(items, is_point) || std::ranges::none_of(items, is_point)) return;
    if (items.size() <= kFewItems) return try_pairs(items, first);
    sort_by(items, first);
    if (first + 1 == orders_.size()) return sweep(items);
    if (first + 2 == orders_.size()) return sweep_with_tree(items);
    halve(items, first);
  }

 private:
  static constexpr Int kNothing = fold == Fold::sum ? 0 : kNoMaximum;
  static void add(Int& to, Int more) { to = fold == Fold::sum ? to + more : std::max(to, more); }

  Int weight(Item point) const {
    return weights_ ? weights_->typed([&](const auto* of) -> Int { return of[row_of(point)]; }) : 1;
  }

  // A point's key is less than a query's just if it lies above the query. They are never equal.
  Item key(Item item, std::size_t in) const {
    const Order& order = orders_[in];
    const Item rank = (is_point(item) ? order.right : order.left)[row_of(item)];
    return kLowHalf - (2 * rank + (is_point(item) != order.strict));
  }

  void try_pairs(Items items, std::size_t first) {
    for (const Item query : items) {
      if (is_point(query)) continue;
      for (const Item point : items) {
        bool above = is_point(point);
        for (auto in = first; above && in < orders_.size(); ++in) {
          above = key(point, in) < key(query, in);
        }
        if (above) add(results_[row_of(query)], weight(point));
      }
    }
  }

  void sort_by(Items items, std::size_t in) {
    for (Item& item : items) item = key(item, in) << 32 | (item & kLowHalf);
    sort_keyed(items);
  }

  void sort_keyed(Items items) {
    meter_.tick(items.size());
    if (items.size() < kWorthRadix) return std::sort(items.begin(), items.end());
    Item varying = 0;
    for (const Item item : items) varying |= item ^ items[0];
    spare_.resize(items.size());
    Items from = items, to = spare_;
    for (int shift = 32; shift < 64; shift += 8) {
      if ((varying >> shift & 255) == 0) continue;
      std::uint32_t next[257] = {};
      for (const Item item : from) ++next[(item >> shift & 255) + 1];
      std::partial_sum(next, next + 257, next);
      for (const Item item : from) to[next[item >> shift & 255]++] = item;
      std::swap(from, to);
      meter_.tick(items.size());
    }
    if (from.data() != items.data()) std::ranges::copy(from, items.begin());
  }

  void sweep(Items sorted) {
    Int running = kNothing;
    for (const Item item : sorted) {
      is_point(item) ? add(running, weight(item)) : add(results_[row_of(item)], running);
    }
  }

  // Points that no query tells apart in the first order share a place in the tree.
  void sweep_with_tree(Items sorted) {
    by_last_.resize(sorted.size());
    places_.resize(sorted.size());
    std::uint32_t size = 0;
    for (std::size_t i = 0; i < sorted.size(); ++i) {
      size += is_point(sorted[i]) && (i == 0 || !is_point(sorted[i - 1]));
      places_[i] = size;
      by_last_[i] = key(sorted[i], orders_.size() - 1) << 32 | i;
    }
    sort_keyed(by_last_);
    tree_.assign(size + 1, kNothing);
    for (const Item entry : by_last_) {
      const Item item = sorted[entry & kLowHalf];
      std::uint32_t at = places_[entry & kLowHalf];
      if (is_point(item)) {
        for (const Int more = weight(item); at <= size; at += at & -at) add(tree_[at], more);
      } else {
        Int found = kNothing;
        for (; at > 0; at &= at - 1) add(found, tree_[at]);
        add(results_[row_of(item)], found);
      }
      meter_.tick(1 + std::bit_width(size) / 2);
    }
  }

  void halve(Items sorted, std::size_t first) {
    if (sorted.size() <= kFewItems) return try_pairs(sorted, first);
    const Items upper = sorted.first(sorted.size() / 2), lower = sorted.subspan(upper.size());
    halve(upper, first);
    halve(lower, first);
    Buffer<Item> across;
    std::ranges::copy_if(upper, std::back_inserter(across), is_point);
    std::ranges::remove_copy_if(lower, std::back_inserter(across), is_point);
    meter_.tick(sorted.size());
    solve(across, first + 1);
  }

  Meter meter_;
  std::span<const Order> orders_;
  std::optional<Ints> weights_;
  Int* results_;
  Buffer<Item> spare_, by_last_;
  Buffer<std::uint32_t> places_;
  Buffer<Int> tree_;
};

void require_sums_fit(Control& control, const Ints& weights) {
  weights.typed([&](const auto* of) {
    Int total = 0;
    for_rows_in_order(control, weights.size, [&](Int row) {
      const Int weight = of[row];
      require(weight != INT64_MIN && !__builtin_add_overflow(total, std::abs(weight), &total),
              "a sum may overflow");
    });
  });
}

}  // namespace

Buffer<Int> fold_dominating(Control& control, Fold fold, Ids left_codes, const Weighted& right,
                            std::span<const Order> orders) {
  const Weighted left{left_codes, right.count, {}, {}};
  require(!orders.empty(), "dominance needs an order");
  require(left_codes.size() + right.codes.size() <= INT32_MAX, "there are too many rows");
  for (const Order& order : orders) {
    require(order.left.size() == left_codes.size() && order.right.size() == right.codes.size(),
            "each row needs a rank in each order");
  }
  if (fold == Fold::sum && right.weights) require_sums_fit(control, *right.weights);

  const auto for_items = [&](auto visit) {
    for (const Item side : {kPoint, Item{0}}) {
      const Weighted& rows = side ? right : left;
      for_rows_in_order(control, std::ssize(rows.codes), [&](Int row) {
        const auto ranked = [&](const Order& in) { return (side ? in.right : in.left)[row] >= 0; };
        if (rows.takes_part(row) && std::ranges::all_of(orders, ranked)) {
          visit(rows.codes[row], side | row);
        }
      });
    }
  };
  auto starts = reserved<Id>(control, right.count + 2);
  std::ranges::fill(starts, 0);
  for_items([&](Int code, Item) { ++starts[code + 2]; });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  control.reserve(5 * sizeof(Item) * starts.back());  // With the sweepers' own.
  Buffer<Item> items(starts.back());
  for_items([&](Int code, Item item) { items[starts[code + 1]++] = item; });

  auto results = reserved<Int>(control, std::ssize(left_codes));
  std::ranges::fill(results, fold == Fold::sum ? 0 : kNoMaximum);
  Chunks groups(right.count, 1 + right.count * (kRowsInChunk / 4) / (std::ssize(items) + 1));
  const auto drain = [&](auto sweeper) {
    for (Int begin, end; groups.take(begin, end);) {
      for (Int code = begin; code < end; ++code) {
        sweeper.solve(Items(items).subspan(starts[code], starts[code + 1] - starts[code]), 0);
      }
    }
  };
  in_parallel(control, groups, [&] {
    fold == Fold::sum ? drain(Sweeper<Fold::sum>(control, orders, right, results.data()))
                      : drain(Sweeper<Fold::max>(control, orders, right, results.data()));
  });
  return results;
}

}  // namespace sparsefo::values
