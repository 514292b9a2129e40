#include "values/folds.hpp"

namespace sparsefo::values {
namespace {

template <class T, class Update>
Buffer<T> fold_each(Control& control, const Weighted& rows, T start, Update update) {
  auto results = reserved<T>(control, rows.count);
  std::ranges::fill(results, start);
  for_rows_in_order(control, std::ssize(rows.codes), [=, out = results.data()](Int row) {
    if (rows.takes_part(row)) update(out[rows.codes[row]], row);
  });
  return results;
}

}  // namespace

Buffer<Id> tally(Control& control, const Weighted& rows) {
  require(rows.codes.size() <= INT32_MAX, "there are too many rows");
  return fold_each<Id>(control, rows, 0, [](Id& count, Int) { ++count; });
}

Buffer<Int> fold_groups(Control& control, Fold fold, const Weighted& rows) {
  return rows.weights.value().typed([&](const auto* weights) {
    if (fold == Fold::max) {
      return fold_each(control, rows, kNoMaximum,
                       [=](Int& top, Int row) { top = std::max<Int>(top, weights[row]); });
    }
    return fold_each<Int>(control, rows, 0, [=](Int& sum, Int row) {
      require(!__builtin_add_overflow(sum, weights[row], &sum), "a sum overflows");
    });
  });
}

}  // namespace sparsefo::values
