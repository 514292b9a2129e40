// Decides how long memos live. One that is not held here goes at the pool's next sweep.
//
// A memo about heavy elements stays for good, unless computing it again costs only a constant. One
// about light elements stays until the outermost computation about light elements around it is
// done, since the loop that started that then moves on to another neighbourhood.
#pragma once

#include <utility>
#include <vector>

#include "general/term.hpp"
#include "general/work.hpp"

namespace sparsefo::general {

class Keeper {
 public:
  explicit Keeper(Work& work) : work_(work) {}

  // The memo of a node, from `compute()` if it has none. `level` is that of its latest element.
  template <class Compute>
  const Memo& memo(Node& node, Level level, Compute compute) {
    if (node.memo.result) return node.memo;
    work_.check_stack();
    const auto steps_before = work_.steps();
    const std::size_t held_before = nearby_.size();
    const bool is_nested = std::exchange(in_light_, level == kLight);
    Memo computed = compute();
    in_light_ = is_nested;
    // Others may point into a memo that the computation itself has left there.
    if (!node.memo.result) node.memo = std::move(computed);
    if (level != kLight) {
      if (work_.steps() - steps_before >= kCostly) keep(node);
    } else if (is_nested) {
      nearby_.emplace_back(&node);
    } else {
      nearby_.resize(held_before);
    }
    return node.memo;
  }

  void keep(Node& node) { kept_.emplace_back(&node); }

 private:
  static constexpr std::uint64_t kCostly = 128;

  Work& work_;
  std::vector<Term> kept_, nearby_;
  bool in_light_ = false;
};

}  // namespace sparsefo::general
