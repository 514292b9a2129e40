// A kernel checks what it assumes, so that a planner's fault is an error and not a wrong answer.
#pragma once

#include <stdexcept>

namespace sparsefo {

inline void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

}  // namespace sparsefo
