// The arguments of an atom, without an allocation for the usual arities.
#pragma once

#include <array>
#include <span>
#include <vector>

namespace sparsefo::general {

template <class T>
class Cells {
 public:
  explicit Cells(std::size_t size) : size_(size) {
    if (size > few_.size()) many_.resize(size);
  }
  std::span<T> cells() { return {many_.empty() ? few_.data() : many_.data(), size_}; }

 private:
  std::size_t size_;
  std::array<T, 4> few_;
  std::vector<T> many_;
};

}  // namespace sparsefo::general
