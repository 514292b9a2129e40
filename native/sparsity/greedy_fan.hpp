// A maximal fan of short paths, which has at least 1/r as many paths as the largest.
#pragma once

#include <limits>

#include "sparsity/suffix.hpp"

namespace sparsefo::sparsity {

class GreedyFan {
 public:
  GreedyFan(Suffix& suffix, int radius, Meter& meter)
      : suffix_(suffix),
        radius_(radius),
        meter_(meter),
        used_(suffix.graph.size()),
        seen_(suffix.graph.size()) {}

  // The fan starts with the edges to unplaced neighbours, and lasts until the next call.
  // It may fall short of maximal once it has more than `enough` paths.
  const Fan& from(Id start, Offset enough = std::numeric_limits<Offset>::max());

 private:
  struct Visit {
    Id vertex, parent, branch;  // The last two are places in `visits_`.
    int depth;
    bool closed = false;  // On the first visit of a branch: it has given its path.
  };

  bool add_paths(Id start);
  void visit(Visit next);

  Suffix& suffix_;
  int radius_;
  Meter& meter_;
  Marks used_, seen_;
  std::vector<Visit> visits_;
  Fan fan_;
};

}  // namespace sparsefo::sparsity
