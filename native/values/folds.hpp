// Sums and maxima of weights, over the rows of a group or over those that dominate a row.
#pragma once

#include <optional>

#include "values/cells.hpp"

namespace sparsefo::values {

enum class Fold { sum, max };
constexpr Int kNoMaximum = INT64_MIN;

// Rows with the code -1, or that are not chosen, take no part.
struct Weighted {
  Ids codes;
  Int count;
  Flags chosen;
  std::optional<Ints> weights;  // All 1 if absent.

  bool takes_part(Int row) const {
    require(-1 <= codes[row] && codes[row] < count, "a code is out of range");
    return codes[row] >= 0 && is_set(chosen, row);
  }
};

// Left row i is below right row j if left[i] < right[j], or equal unless strict. -1 is neither.
struct Order {
  Ids left, right;
  bool strict;
};

// One result for each code.
Buffer<Id> tally(Control& control, const Weighted& rows);
Buffer<Int> fold_groups(Control& control, Fold fold, const Weighted& rows);

// For each left row, over the right rows that have its code and lie above it in every order.
Buffer<Int> fold_dominating(Control& control, Fold fold, Ids left_codes, const Weighted& right,
                            std::span<const Order> orders);

}  // namespace sparsefo::values
