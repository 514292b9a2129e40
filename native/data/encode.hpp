// A column of keys as a dictionary, so that each distinct cell is typed or spelled just once.
#pragma once

#include <span>
#include <vector>

#include "common/control.hpp"
#include "common/types.hpp"
#include "data/vocabulary.hpp"

namespace sparsefo {

struct Encoded {
  std::vector<Key> distinct;  // In the order in which they first occur, without the empty key.
  Buffer<Id> codes;           // Places in `distinct`, or -1 for an empty cell.
};

Encoded encode(Control& control, std::span<const Key> keys);

}  // namespace sparsefo
