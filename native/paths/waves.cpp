#include "paths/waves.hpp"

#include <algorithm>
#include <mutex>

#include "common/parallel.hpp"

namespace sparsefo::paths {
namespace {

// Writing along an arc costs about this many times as much as reading along one.
constexpr Offset kPushCost = 3;

// Calls `visit(wave, first, count)` after the wave of each run of sources. Each thread makes its
// own `visit`, and gives it to `finish` at the end.
template <class Make, class Finish>
void each_wave(Control& control, const Paths& paths, std::span<const Id> sources, Make make,
               Finish finish) {
  Chunks chunks(std::ssize(sources), Lanes::kCount);
  in_parallel(control, chunks, [&] {
    Wave wave(control, paths);
    auto state = make();
    for (std::int64_t begin, end; chunks.take(begin, end);) {
      wave.run(sources.subspan(begin, end - begin));
      state(wave, begin, end - begin);
    }
    finish(state);
  });
}

template <class Visit>
void each_wave(Control& control, const Paths& paths, std::span<const Id> sources, Visit visit) {
  each_wave(control, paths, sources, [&] { return visit; }, [](const Visit&) {});
}

// Adds up weights one binary digit at a time.
struct Scales {
  std::span<const Id> weights;
  Buffer<Offset> totals;

  void operator()(const Wave& wave, std::int64_t first, std::int64_t count) {
    for (int digit = 0; digit < 31; ++digit) {
      Lanes having{};
      for (std::int64_t lane = 0; lane < count; ++lane) {
        if (weights[first + lane] >> digit & 1) having.set(lane);
      }
      if (!having.any()) continue;
      for (const Id v : wave.reached()) totals[v] += Offset{(wave.at(v) & having).count()} << digit;
    }
  }
};

}  // namespace

Wave::Wave(Control& control, const Paths& paths) : paths_(paths), meter_(control) {
  const std::size_t size = paths.forward.size();
  const bool levels = paths.radius != kAnyLength;
  control.reserve(size * (sizeof(Lanes) + levels * (sizeof(Lanes) + sizeof(Arrival))));
  seen_.assign(size, Lanes{});
  levels ? arriving_.assign(size, Lanes{}) : waiting_.assign(size / 64 + 1, 0);
}

void Wave::run(std::span<const Id> sources) {
  for (const Id v : reached_) seen_[v] = {};
  reached_.clear();
  if (paths_.radius == kAnyLength) return in_order(sources);
  front_.clear();
  for (std::size_t lane = 0; lane < sources.size(); ++lane) {
    front_.push_back({sources[lane], {}});
    front_.back().lanes.set(lane);
  }
  by_levels(Lanes::first(sources.size()));
}

// The front holds what arrives at a level, and is not yet in `seen_`.
void Wave::by_levels(const Lanes& all) {
  const Offset whole = std::ssize(seen_) + std::ssize(paths_.forward.targets);
  for (Id depth = 0; !front_.empty(); ++depth) {
    Offset arcs = 0;
    for (const auto& [v, lanes] : front_) {
      if (!seen_[v].any()) reached_.push_back(v);
      seen_[v] |= lanes;
      arcs += paths_.forward.degree(v);
    }
    meter_.tick(front_.size());
    if (depth == paths_.radius) return;
    kPushCost* arcs < whole ? push() : pull(all);
  }
}

void Wave::push() {
  for (const auto& [u, lanes] : front_) {
    meter_.tick(paths_.forward.degree(u));
    for (const Id v : paths_.forward.row(u)) {
      if (!arriving_[v].any()) touched_.push_back(v);
      arriving_[v] |= lanes;
    }
  }
  front_.clear();
  for (const Id v : touched_) {
    const Lanes fresh = arriving_[v].without(seen_[v]);
    if (fresh.any()) front_.push_back({v, fresh});
    arriving_[v] = {};
  }
  touched_.clear();
}

// Each vertex reads the arcs that enter it, until it has heard from all sources.
void Wave::pull(const Lanes& all) {
  constexpr std::size_t kStride = 8;
  front_.clear();
  for (Id v = 0; v < std::ssize(seen_); ++v) {
    Lanes heard = seen_[v];
    const auto row = paths_.backward.row(v);
    std::size_t read = 0;
    while (read < row.size() && all.without(heard).any()) {
      for (const auto stop = std::min(read + kStride, row.size()); read < stop; ++read) {
        heard |= seen_[row[read]];
      }
    }
    meter_.tick(1 + read);
    if (const Lanes fresh = heard.without(seen_[v]); fresh.any()) front_.push_back({v, fresh});
  }
}

// A vertex has all its bits once the lower ones are done, so each is left only once.
void Wave::in_order(std::span<const Id> sources) {
  Offset pending = 0;
  auto await = [&](Id v) {
    const std::uint64_t bit = std::uint64_t{1} << v % 64;
    pending += (waiting_[v / 64] & bit) == 0;
    waiting_[v / 64] |= bit;
  };
  for (std::size_t lane = 0; lane < sources.size(); ++lane) {
    seen_[sources[lane]].set(lane);
    await(sources[lane]);
  }
  for (Id word = std::ranges::min(sources) / 64; pending > 0; --pending) {
    const Id from = word;
    while (waiting_[word] == 0) ++word;
    const Id u = 64 * word + std::countr_zero(waiting_[word]);
    waiting_[word] &= waiting_[word] - 1;
    reached_.push_back(u);
    meter_.tick(1 + (word - from) / 8 + paths_.forward.degree(u));
    const Lanes lanes = seen_[u];
    for (const Id v : paths_.forward.row(u)) {
      seen_[v] |= lanes;
      await(v);
    }
  }
}

Buffer<Offset> weigh_sources(Control& control, const Paths& paths, std::span<const Id> sources,
                             std::span<const Id> weights) {
  Buffer<Offset> totals(paths.forward.size(), 0);
  std::mutex mutex;
  each_wave(
      control, paths, sources, [&] { return Scales{weights, Buffer<Offset>(totals.size(), 0)}; },
      [&](const Scales& scales) {
        const std::lock_guard lock(mutex);
        for (std::size_t v = 0; v < totals.size(); ++v) totals[v] += scales.totals[v];
      });
  return totals;
}

Buffer<Id> reach_all(Control& control, const Paths& paths, std::span<const Id> sources,
                     std::span<const Id> targets) {
  Buffer<Id> verdicts(sources.size());
  each_wave(control, paths, sources, [&](const Wave& wave, std::int64_t first, std::int64_t count) {
    Lanes everywhere = Lanes::first(count);
    std::size_t read = 0;
    while (read < targets.size() && everywhere.any()) {
      everywhere = everywhere & wave.at(targets[read++]);
    }
    control.add_steps(read);
    for (std::int64_t lane = 0; lane < count; ++lane) {
      verdicts[first + lane] = everywhere.test(lane);
    }
  });
  return verdicts;
}

Buffer<Id> reach_pairs(Control& control, const Paths& paths, Graph pairs) {
  std::vector<Id> sources;
  for (Id v = 0; v < pairs.size(); ++v) {
    if (pairs.degree(v) > 0) sources.push_back(v);
  }
  Buffer<Id> verdicts(pairs.targets.size());
  control.add_steps(verdicts.size());
  each_wave(control, paths, sources, [&](const Wave& wave, std::int64_t first, std::int64_t count) {
    for (std::int64_t lane = 0; lane < count; ++lane) {
      const Id u = sources[first + lane];
      for (Offset i = pairs.offsets[u]; i < pairs.offsets[u + 1]; ++i) {
        verdicts[i] = wave.at(pairs.targets[i]).test(lane);
      }
    }
  });
  return verdicts;
}

}  // namespace sparsefo::paths
