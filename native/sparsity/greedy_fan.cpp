// One breadth-first search grows a branch from each placed neighbour, and closes a branch when it
// meets a free exit. A closed branch may hold vertices that another one needs, so the search is
// repeated until none holds any off its path. Then every short path meets one of the fan's
// vertices, of which there are at most r for each path: that is the factor r.
#include "sparsity/greedy_fan.hpp"

namespace sparsefo::sparsity {

const Fan& GreedyFan::from(Id start, Offset enough) {
  fan_.vertices.clear();
  used_.clear();
  used_.add(start);
  for (Id w : suffix_.graph.row(start)) {
    if (suffix_.placed(w)) continue;
    used_.add(w);
    fan_.vertices.push_back(w);
  }
  fan_.paths = static_cast<Id>(fan_.vertices.size());
  meter_.tick(suffix_.graph.degree(start) + 1);
  for (bool open = radius_ > 1;
       open && fan_.paths < suffix_.graph.degree(start) && fan_.paths <= enough;) {
    open = add_paths(start) && radius_ > 2;
  }
  return fan_;
}

// Returns whether another search might find more.
bool GreedyFan::add_paths(Id start) {
  const auto before = std::ssize(fan_.vertices) - fan_.paths;
  const auto is_free = [&](Id w) { return suffix_.placed(w) && !used_.has(w) && seen_.add(w); };
  seen_.clear();
  visits_.clear();
  for (Id w : suffix_.graph.row(start)) {
    if (is_free(w)) visit({w, kNone, static_cast<Id>(visits_.size()), 1});
  }
  for (Id i = 0; i < std::ssize(visits_) && visits_[i].depth + 1 < radius_; ++i) {
    const Visit here = visits_[i];
    for (Id w : suffix_.graph.row(here.vertex)) {
      if (visits_[here.branch].closed) break;
      if (is_free(w)) visit({w, i, here.branch, here.depth + 1});
      meter_.tick();
    }
  }
  const auto inner = std::ssize(fan_.vertices) - fan_.paths - before;
  const auto is_held = [&](const Visit& held) { return visits_[held.branch].closed; };
  return std::ranges::count_if(visits_, is_held) > inner;
}

void GreedyFan::visit(Visit next) {
  visits_.push_back(next);
  const Id exit = suffix_.find_exit(next.vertex, meter_, [&](Id w) { return used_.add(w); });
  if (exit == kNone) return;
  visits_[next.branch].closed = true;
  Ids& path = fan_.vertices;
  path.resize(path.size() + next.depth);
  auto place = path.rbegin();
  for (Id i = static_cast<Id>(visits_.size()) - 1; i != kNone; i = visits_[i].parent) {
    used_.add(*place++ = visits_[i].vertex);
  }
  path.push_back(exit);
  ++fan_.paths;
}

}  // namespace sparsefo::sparsity
