// Searches from 256 sources at once: each vertex holds a bit for every source that reaches it.
//
// A wave costs what it touches, so many small searches stay cheap, and never more than one pass
// over the graph for each level.
#pragma once

#include <span>
#include <vector>

#include "common/control.hpp"
#include "common/types.hpp"
#include "paths/lanes.hpp"

namespace sparsefo::paths {

inline constexpr Id kAnyLength = -1;

// The paths of at most `radius` arcs. With kAnyLength, every arc must lead to a higher number, as
// in a condensation, and `backward` is not read.
struct Paths {
  Graph forward, backward;
  Id radius;
};

class Wave {
 public:
  Wave(Control& control, const Paths& paths);

  // Forgets the last run. Source i gets lane i. The sources are distinct, and at most 256.
  void run(std::span<const Id> sources);

  const Lanes& at(Id v) const { return seen_[v]; }
  std::span<const Id> reached() const { return reached_; }

 private:
  struct Arrival {
    Id vertex;
    Lanes lanes;
  };

  void by_levels(const Lanes& all);
  void push();
  void pull(const Lanes& all);
  void in_order(std::span<const Id> sources);

  const Paths& paths_;
  Meter meter_;
  Buffer<Lanes> seen_, arriving_;
  std::vector<Arrival> front_;
  std::vector<Id> reached_, touched_;
  std::vector<std::uint64_t> waiting_;
};

// For each vertex, the total weight of the sources that reach it. Weights are not negative.
Buffer<Offset> weigh_sources(Control& control, const Paths& paths, std::span<const Id> sources,
                             std::span<const Id> weights);

// For each source, 1 if it reaches all targets, else 0.
Buffer<Id> reach_all(Control& control, const Paths& paths, std::span<const Id> sources,
                     std::span<const Id> targets);

// For each entry of each row of `pairs`, 1 if the row's vertex reaches it, else 0.
Buffer<Id> reach_pairs(Control& control, const Paths& paths, Graph pairs);

}  // namespace sparsefo::paths
