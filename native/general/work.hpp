// The steps that one thread of an elimination has taken, and a guard on how deep it has gone.
#pragma once

#include <cstdint>

#include "common/control.hpp"

namespace sparsefo::general {

class Work {
 public:
  static constexpr std::uintptr_t kStackBytes = 6 << 20;

  explicit Work(Control& control) : control_(control), meter_(control) {}

  std::uint64_t steps() const { return steps_; }
  void reserve(std::uint64_t bytes) const { control_.reserve(bytes); }

  void tick(std::uint64_t steps = 1) {
    steps_ += steps;
    meter_.tick(steps);
  }

  // Elimination follows the nesting of terms. Running out of stack counts as running out of memory.
  void check_stack() const {
    if (stack_base_ > stack_position() + kStackBytes) throw Stopped(Limit::memory);
  }

 private:
  static std::uintptr_t stack_position() {
    return reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0));
  }

  Control& control_;
  Meter meter_;
  std::uint64_t steps_ = 0;
  std::uintptr_t stack_base_ = stack_position();
};

}  // namespace sparsefo::general
