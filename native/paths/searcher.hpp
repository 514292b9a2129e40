// The rows of a closure or of a distance, each found by a search when it is asked for.
//
// Loops may come back to a row, so rows are kept until they fill a fixed room.
#pragma once

#include <algorithm>
#include <span>
#include <unordered_map>
#include <vector>

#include "common/control.hpp"
#include "common/types.hpp"

namespace sparsefo::paths {

class Searcher {
 public:
  // Vertices from `elements` on are passed through, but not listed.
  Searcher(Graph graph, Id elements, Id radius, Meter& meter)
      : graph_(graph), elements_(elements), radius_(radius), meter_(&meter), seen_(graph.size()) {}

  // What the starts reach, themselves included, in order. A key always comes with the same starts.
  // Valid until the next call.
  const std::vector<Id>& row(Id key, std::span<const Id> starts) {
    if (const auto kept = kept_.find(key); kept != kept_.end()) return kept->second;
    search(starts);
    if (row_.size() + kOverhead > room_) return row_;
    room_ -= row_.size() + kOverhead;
    return kept_[key] = row_;
  }

 private:
  static constexpr std::size_t kOverhead = 20, kSortCost = 16;

  void search(std::span<const Id> starts) {
    queue_.clear();
    auto visit = [&](std::span<const Id> vertices) {
      meter_->tick(1 + vertices.size());
      for (const Id v : vertices) {
        if (!std::exchange(seen_[v], 1)) queue_.push_back(v);
      }
    };
    // A limit that is reached here ends the whole join, so the marks need not be undone.
    visit(starts);
    std::size_t next = 0;
    for (Id depth = 0; depth < radius_ && next < queue_.size(); ++depth) {
      for (const std::size_t end = queue_.size(); next < end; ++next) {
        visit(graph_.row(queue_[next]));
      }
    }
    row_.clear();
    if (kSortCost * queue_.size() < seen_.size()) {
      std::ranges::copy_if(queue_, std::back_inserter(row_), [&](Id v) { return v < elements_; });
      std::ranges::sort(row_);
    } else {
      for (Id v = 0; v < elements_; ++v) {
        if (seen_[v]) row_.push_back(v);
      }
    }
    for (const Id v : queue_) seen_[v] = 0;
  }

  Graph graph_;
  Id elements_, radius_;
  Meter* meter_;
  std::vector<char> seen_;
  std::vector<Id> queue_, row_;
  std::unordered_map<Id, std::vector<Id>> kept_;
  std::size_t room_ = 1 << 23;
};

}  // namespace sparsefo::paths
