#include "data/encode.hpp"

#include <new>

#include "data/memory.hpp"

namespace sparsefo {

Encoded encode(Control& control, std::span<const Key> keys) {
  if (keys.size() >= INT32_MAX) throw std::bad_alloc();
  Encoded result{{}, large_buffer<Id>(control, keys.size())};
  int shift = 64 - 8;
  std::vector<Id> slots(1 << 8, -1);  // Open addressing, at most a quarter full.
  auto slot_of = [&](Key key) -> Id& {
    std::uint64_t mixed = static_cast<std::uint64_t>(key) * 0x9e3779b97f4a7c15;
    mixed = (mixed ^ (mixed >> 32)) * 0xd6e8feb86659fd93;
    for (std::size_t at = mixed >> shift;; at = (at + 1) & (slots.size() - 1)) {
      if (slots[at] < 0 || result.distinct[slots[at]] == key) return slots[at];
    }
  };
  Meter meter(control);
  for (std::size_t row = 0; row < keys.size(); ++row, meter.tick()) {
    if (keys[row] == kEmptyKey) {
      result.codes[row] = -1;
      continue;
    }
    Id& slot = slot_of(keys[row]);
    if (slot < 0) {
      slot = static_cast<Id>(result.distinct.size());
      result.distinct.push_back(keys[row]);
    }
    result.codes[row] = slot;
    if (4 * result.distinct.size() > slots.size()) {
      control.reserve(2 * slots.size() * sizeof(Id));
      slots.assign(2 * slots.size(), -1);
      --shift;
      for (Id code = 0; code < std::ssize(result.distinct); ++code) {
        slot_of(result.distinct[code]) = code;
      }
    }
  }
  return result;
}

}  // namespace sparsefo
