// What terms speak about: the elements, each named by its place in the ordering, and the relations.
//
// The *heavy* elements come first, each on a level of its own. The others are *light*: they have a
// small degree, and share the last level. The first heavy ones may be *giants*, which are next to
// so many elements that forgetting them would gain nothing. No thread changes the World.
#pragma once

#include <span>
#include <vector>

#include "general/relation.hpp"
#include "general/term.hpp"

namespace sparsefo::general {

inline constexpr std::size_t kLongestShortRow = 32;

// What bears on the cost of an elimination, but never on its result.
struct Layout {
  std::span<const Id> order;  // Every element once.
  Id giants, heavy;           // How many of them are giants, and heavy, giants included.
  // The first few heavy elements may stand in a term with any other constant, near or far. So may
  // the elements of the samples, and those from the place `roaming` on: they weakly reach no other.
  Id front, roaming;
  std::vector<std::span<const Id>> samples;  // Where to look for witnesses, best first.
  std::size_t short_row;                     // Rows up to this length are walked directly.
  std::uint64_t long_loop;  // After this many steps, a loop is shared between threads.
};

class World {
 public:
  // Throws std::invalid_argument if the layout or a table is malformed.
  World(const Layout& layout, std::span<const GivenTable> tables, Integers& integers, Work& work);

  Id size() const { return static_cast<Id>(names_.size()); }
  Id name_of(Id given) const { return names_[given]; }
  std::span<const Id> universe() const { return universe_; }
  Level level_of(Id element) const {
    return element >= heavy_ ? kLight : element < giants_ ? 0 : element + 1;
  }
  // Whether all rows that hold the element are short.
  bool is_narrow(Id element) const { return narrow_[element]; }
  // The first few elements of each sample.
  std::vector<Id> probes(std::size_t each) const;

  const Id front, roaming;
  const std::size_t short_row;
  const std::uint64_t long_loop;
  std::vector<Relation> relations;

 private:
  Id giants_, heavy_;
  std::vector<Id> names_, universe_;
  std::vector<std::uint8_t> narrow_;
  std::vector<std::vector<Id>> samples_;
};

}  // namespace sparsefo::general
