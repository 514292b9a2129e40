#include "engine/join.hpp"

#include <atomic>
#include <mutex>
#include <numeric>

#include "common/parallel.hpp"
#include "engine/machine.hpp"
#include "engine/scan.hpp"

namespace sparsefo::engine {
namespace {

// The outermost level in pieces. Hubs come first, so pieces start small to keep the threads level.
struct Pieces {
  explicit Pieces(const Join& join)
      : fit(join.program, join.loop),
        bounds(bounds_of(join, fit.is_one_pass())),
        chunks(std::ssize(bounds) - 1, 1) {}

  static std::vector<Id> bounds_of(const Join& join, bool one_pass) {
    const Id size = join.loop.levels[0].size;
    const Id largest = one_pass ? 4096 : std::clamp(size / 512, 32, 2048);
    // A pass over a small table is over before a thread has started.
    if (one_pass && size > 0 && size + rows_of(join) < kWorthAThread) return {0, size};
    std::vector<Id> bounds{0};
    for (Id at = 0; at < size; bounds.push_back(at)) {
      at += std::min(std::clamp(at / 4, size < kWorthSharing ? largest : 1, largest), size - at);
    }
    return bounds;
  }

  static Offset rows_of(const Join& join) {
    const Level& level = join.loop.levels.back();
    if (level.guards.empty() || only_counts(join.program, level)) return 0;
    return std::ssize(join.program.accesses[level.guards[0]].index.last);
  }

  static constexpr Id kWorthSharing = 1 << 12, kWorthAThread = 1 << 16;
  ScanFit fit;
  std::vector<Id> bounds;
  Chunks chunks;
};

// One thread's share of the outermost level.
class Worker {
 public:
  Worker(const Join& join, Pieces& pieces)
      : meter_(join.control),
        machine_(join.program, join.integers, meter_),
        scan_(join.program, join.loop, pieces.fit, join.integers, meter_),
        pieces_(pieces) {}

  bool next(Id& from, Id& to) {
    std::int64_t following;
    if (!pieces_.chunks.take(piece_, following)) return false;
    machine_.forget_calls();
    from = pieces_.bounds[piece_];
    to = pieces_.bounds[following];
    return true;
  }

  std::int64_t piece() const { return piece_; }
  Machine& machine() { return machine_; }
  // The scan, if these values are best run by that.
  Scan* scan(Id from, Id to) { return pieces_.fit.admits(from, to) ? &scan_ : nullptr; }

 private:
  Meter meter_;
  Machine machine_;
  Scan scan_;
  Pieces& pieces_;
  std::int64_t piece_ = 0;
};

Value start_of(const Join& join) {
  Meter meter(join.control);
  return Machine(join.program, join.integers, meter).evaluate(join.loop.start);
}

// Collects one thread's rows. Where the kept levels are not the outermost ones in order, the rows
// under one outermost value come unsorted and repeated, and are merged before they are written.
class RowCollector {
 public:
  RowCollector(const Join& join, Machine& machine, const std::vector<int>& kept, bool weighted)
      : join_(join),
        machine_(machine),
        weighted_(weighted),
        depth_(1 + *std::ranges::max_element(kept)),
        in_order_(depth_ == kept.size() && std::ranges::is_sorted(kept)) {
    for (const int level : kept) slots_.push_back(join.loop.levels[level].slot);
    if (!in_order_ && kept.size() == 2) row_.emplace(join.integers, join.loop.levels[kept[1]].size);
  }

  void collect(Id from, Id to, Value start, Rows& rows) {
    rows_ = &rows;
    machine_.each(join_.loop.levels[0], from, to, [&](Value weight) {
      descend(1, join_.integers.multiply(start, weight));
      if (!in_order_) merge();
      return true;
    });
  }

 private:
  Id value(std::size_t column) { return static_cast<Id>(machine_.slot(slots_[column])); }

  void descend(std::size_t depth, Value weight) {
    const Level& level = join_.loop.levels[depth];
    machine_.each(level, 0, level.size, [&](Value factor) {
      const Value product = join_.integers.multiply(weight, factor);
      if (depth + 1 < depth_) {
        descend(depth + 1, product);
      } else if (depth_ == join_.loop.levels.size()) {
        found(product);
      } else if (const Value rest = machine_.sum(join_.loop, depth_)) {
        found(join_.integers.multiply(product, rest));
      }
      return true;
    });
  }

  void found(Value weight) {
    if (in_order_) return write([&](std::size_t column) { return value(column); }, weight);
    if (row_) return row_->add(value(1), weight);
    for (std::size_t column = 0; column < slots_.size(); ++column) tuples_.push_back(value(column));
    weights_.push_back(weight);
  }

  template <class Cell>
  void write(Cell cell, Value weight) {
    if (rows_->size() == rows_->columns[0].capacity()) {
      join_.control.reserve(rows_->size() * (slots_.size() * sizeof(Id) + sizeof(Value)));
    }
    for (std::size_t c = 0; c < slots_.size(); ++c) rows_->columns[c].push_back(cell(c));
    if (weighted_) rows_->weights.push_back(weight);
  }

  void merge() {
    if (row_) {
      return row_->drain([&](Id second, Value weight) {
        write([&](std::size_t column) { return column == 0 ? value(0) : second; }, weight);
      });
    }
    auto tuple = [&](std::size_t i) {
      return std::span(&tuples_[i * slots_.size()], slots_.size());
    };
    order_.resize(weights_.size());
    std::iota(order_.begin(), order_.end(), 0);
    std::uint32_t comparisons = 0;
    std::ranges::sort(order_, [&](std::size_t a, std::size_t b) {
      if (++comparisons % (1 << 20) == 0) join_.control.poll();
      return std::ranges::lexicographical_compare(tuple(a), tuple(b));
    });
    for (std::size_t i = 0; i < order_.size();) {
      const auto current = tuple(order_[i]);
      Value total = 0;
      for (; i < order_.size() && std::ranges::equal(tuple(order_[i]), current); ++i) {
        total = join_.integers.add(total, weights_[order_[i]]);
      }
      if (total != 0) write([&](std::size_t column) { return current[column]; }, total);
    }
    tuples_.clear();
    weights_.clear();
  }

  const Join& join_;
  Machine& machine_;
  bool weighted_;
  std::size_t depth_;
  bool in_order_;
  std::vector<int> slots_;
  Rows* rows_ = nullptr;
  std::optional<Accumulator> row_;
  std::vector<Id> tuples_;
  std::vector<Value> weights_;
  std::vector<std::size_t> order_;
};

class Streamer {
 public:
  Streamer(const Loop& loop, Machine& machine, const std::vector<Id>& after, std::size_t limit,
           Batch& batch)
      : levels_(loop.levels), machine_(machine), after_(after), limit_(limit), batch_(batch) {}

  // `resuming` says that the levels above `depth` hold the values of `after`.
  bool descend(std::size_t depth, bool resuming) {
    if (depth == levels_.size()) {
      if (resuming) return true;
      for (const Level& level : levels_) {
        batch_.values.push_back(static_cast<Id>(machine_.slot(level.slot)));
      }
      return --limit_ > 0;
    }
    const Level& level = levels_[depth];
    return machine_.each(level, resuming ? after_[depth] : 0, level.size, [&](Value) {
      return descend(depth + 1, resuming && machine_.slot(level.slot) == after_[depth]);
    });
  }

 private:
  const std::vector<Level>& levels_;
  Machine& machine_;
  const std::vector<Id>& after_;
  std::size_t limit_;
  Batch& batch_;
};

}  // namespace

Value join_total(const Join& join) {
  const Value start = start_of(join);
  if (start == 0 || join.loop.levels.empty()) return start;
  Pieces pieces(join);
  std::mutex mutex;
  Value whole = 0;
  in_parallel(join.control, pieces.chunks, [&] {
    Worker worker(join, pieces);
    Machine& machine = worker.machine();
    Total total;
    for (Id from, to; worker.next(from, to);) {
      if (Scan* scan = worker.scan(from, to)) {
        scan->add_up(from, to, total);
      } else {
        machine.each(join.loop.levels[0], from, to, [&](Value weight) {
          const Value rest = machine.sum(join.loop, 1);
          total.add(join.integers, join.integers.multiply(weight, rest));
          return rest == 0 || !join.loop.exists;
        });
      }
      if (join.loop.exists && total.value(join.integers) != 0) pieces.chunks.abandon();
    }
    const std::lock_guard lock(mutex);
    whole = join.integers.add(whole, total.value(join.integers));
  });
  return join.loop.exists ? whole != 0 : join.integers.multiply(start, whole);
}

Buffer<Value> join_vector(const Join& join) {
  const Level& outermost = join.loop.levels[0];
  const Value start = start_of(join);
  join.control.reserve(outermost.size * sizeof(Value));
  if (start == 0) return Buffer<Value>(outermost.size, 0);
  Buffer<Value> sums(outermost.size);
  Pieces pieces(join);
  in_parallel(join.control, pieces.chunks, [&] {
    Worker worker(join, pieces);
    Machine& machine = worker.machine();
    auto scaled = [&](Value sum) { return join.integers.multiply(start, sum); };
    for (Id from, to; worker.next(from, to);) {
      if (Scan* scan = worker.scan(from, to)) {
        scan->sums(from, to, start, sums.data());
        continue;
      }
      std::fill(sums.begin() + from, sums.begin() + to, 0);
      machine.each(outermost, from, to, [&](Value weight) {
        const Value rest = scaled(machine.sum(join.loop, 1));
        sums[machine.slot(outermost.slot)] = join.integers.multiply(weight, rest);
        return true;
      });
    }
  });
  return sums;
}

Rows join_rows(const Join& join, const std::vector<int>& kept, bool weighted) {
  const Value start = start_of(join);
  if (start == 0) return Rows(kept.size());
  Pieces pieces(join);
  const bool first_two = kept == std::vector{0, 1};
  std::vector<Rows> found(pieces.chunks.size(), Rows(kept.size()));
  in_parallel(join.control, pieces.chunks, [&] {
    Worker worker(join, pieces);
    RowCollector collector(join, worker.machine(), kept, weighted);
    for (Id from, to; worker.next(from, to);) {
      Rows piece(kept.size());
      if (Scan* scan = first_two ? worker.scan(from, to) : nullptr) {
        scan->list(from, to, start, weighted, piece);
      } else {
        collector.collect(from, to, start, piece);
      }
      found[worker.piece()] = std::move(piece);
    }
  });
  return concatenate(join.control, found, kept.size());
}

Batch join_stream(const Join& join, const std::vector<Id>& after, std::size_t limit) {
  Batch batch;
  Meter meter(join.control);
  Machine machine(join.program, join.integers, meter);
  try {
    batch.finished = machine.evaluate(join.loop.start) == 0 ||
                     Streamer(join.loop, machine, after, limit, batch).descend(0, !after.empty());
  } catch (const Stopped& stopped) {
    if (stopped.limit != Limit::budget) throw;
  }
  return batch;
}

}  // namespace sparsefo::engine
