// A term written out as numbers, so that it can pass from the pool of one thread to another's.
#pragma once

#include <vector>

#include "general/pool.hpp"

namespace sparsefo::general {

// Equal terms give equal parcels, in any pool.
class Parcel {
 public:
  Parcel() = default;
  explicit Parcel(const Term& term);

  Term opened(Pool& pool) const;
  std::size_t size() const { return words_.size(); }
  bool operator==(const Parcel&) const = default;

 private:
  using Places = std::unordered_map<const Node*, Value>;

  Value write(const Term& term, Places& places);

  std::vector<Value> words_;  // Each node after its parts, and then a reference to the whole.
};

}  // namespace sparsefo::general
