// The check of an argument.
#pragma once

#include <stdexcept>

namespace sparsefo::general {

inline void expect(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

}  // namespace sparsefo::general
