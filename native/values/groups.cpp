#include "values/folds.hpp"

namespace sparsefo::values {

Buffer<Int> fold_groups(Control& control, Fold fold, const Weighted& rows) {
  auto results = reserved<Int>(control, rows.count);
  std::ranges::fill(results, fold == Fold::sum ? 0 : kNoMaximum);
  const auto run = [&](auto weight_of) {
    const auto each = [&](auto update) {
      for_rows_in_order(control, std::ssize(rows.codes), [=, out = results.data()](Int row) {
        if (rows.takes_part(row)) update(out[rows.codes[row]], weight_of(row));
      });
    };
    if (fold == Fold::max) return each([](Int& top, Int weight) { top = std::max(top, weight); });
    each([](Int& sum, Int weight) {
      require(!__builtin_add_overflow(sum, weight, &sum), "a sum overflows");
    });
  };
  if (rows.weights) {
    rows.weights->typed([&](const auto* weights) { run([=](Int row) { return weights[row]; }); });
  } else {
    run([](Int) { return 1; });
  }
  return results;
}

}  // namespace sparsefo::values
