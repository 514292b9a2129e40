// Walking a trie on several threads, each with a running row that it changes and changes back.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstring>
#include <span>
#include <vector>

#include "common/parallel.hpp"
#include "engine/product.hpp"

namespace sparsefo::engine {

// The path from the root to the current node, with a log of what each node on it did to the row.
template <class Entry>
class Path {
 public:
  Path(Control& control, const Trie& trie) : control_(control), trie_(trie) {}

  // Moves to a node. `add(node, link, z, weight)` adds one right row and logs it;
  // `undo(entry)` takes one entry back.
  template <class Add, class Undo>
  void move_to(Id number, Add add, Undo undo) {
    while (number != path_.back().node) {
      if (path_.back().node > number) {
        const Entry* entries = log_.data();
        for (std::size_t i = logged_, keep = path_.back().logged; i-- > keep;) undo(entries[i]);
        logged_ = path_.back().logged;
        path_.pop_back();
      } else {
        missing_.push_back(number);
        number = trie_.nodes()[number].parent;
      }
    }
    for (; !missing_.empty(); missing_.pop_back()) {
      path_.push_back({missing_.back(), logged_});
      const Id node = missing_.back();
      trie_.each_row(trie_.nodes()[node], [&](auto... row) { add(node, row...); });
    }
  }

  // What the current node logged.
  std::span<const Entry> entries() const {
    return std::span(log_).subspan(path_.back().logged, logged_ - path_.back().logged);
  }

  // Where to write up to `entries` more entries, which `commit` then makes part of the log.
  Entry* room_for(std::size_t entries) {
    if (logged_ + entries > log_.size()) [[unlikely]] {
      control_.reserve(2 * (logged_ + entries) * sizeof(Entry));
      log_.resize(2 * (logged_ + entries));
    }
    return log_.data() + logged_;
  }

  void commit(std::size_t entries) { logged_ += entries; }

 private:
  struct Visit {
    Id node;
    std::size_t logged;
  };

  Control& control_;
  const Trie& trie_;
  Buffer<Entry> log_;
  std::size_t logged_ = 0;
  std::vector<Visit> path_{{0, 0}};
  std::vector<Id> missing_;
};

// The entries of a leaf's short rows, end to end. Rows are copied in strides of a fixed length, so
// that one loop over all of them takes the place of a loop of unforeseeable length for each.
class ShortRows {
 public:
  static constexpr Offset kStride = 16;
  static_assert(kShortRow <= kStride);

  std::span<const Id> columns() const { return {columns_.data(), size_}; }
  void clear() { size_ = 0; }

  void add(const Index& rows, Offset begin, Offset length) {
    if (size_ + kStride > columns_.size()) [[unlikely]] {
      columns_.resize(2 * (size_ + kStride));
    }
    if (begin + kStride <= std::ssize(rows.last)) [[likely]] {
      std::memcpy(&columns_[size_], &rows.last[begin], kStride * sizeof(Id));
    } else {
      std::copy_n(rows.last.data() + begin, length, &columns_[size_]);
    }
    size_ += length;
  }

 private:
  Buffer<Id> columns_;
  std::size_t size_ = 0;
};

// A thread redoes the ancestors of its nodes as it needs them. Steps are counted only where a node
// is visited, so that they are the same for any number of threads.
inline Chunks chunks_of(const Trie& trie) {
  const auto nodes = std::ssize(trie.nodes());
  return {nodes, std::clamp<std::int64_t>(nodes / 512, 64, 2048)};
}

// `make()` gives a thread's visitor, whose `visit(node, add)` returns what every x below the node
// gains there. If they gain different amounts, it calls `add(x, amount)` instead.
template <class Make>
Buffer<Value> sum_over_nodes(const Product& product, const Trie& trie, Make make) {
  Buffer<Value> sums(product.height(), 0), gains(trie.nodes().size());
  Chunks chunks = chunks_of(trie);
  in_parallel(product.control, chunks, [&] {
    auto visitor = make();
    for (std::int64_t begin, end; chunks.take(begin, end);) {
      for (auto node = static_cast<Id>(begin); node < end; ++node) {
        trie.prefetch(node);
        gains[node] = visitor.visit(node, [&](Id x, Value amount) {
          const std::atomic_ref sum(sums[x]);
          Value seen = sum.load(std::memory_order_relaxed);
          while (!sum.compare_exchange_weak(seen, product.integers.add(seen, amount))) continue;
        });
      }
    }
  });
  for (std::size_t number = 1; number < gains.size(); ++number) {
    const Trie::Node& node = trie.nodes()[number];
    Value& sum = node.leaf ? sums[trie.members(node)[0]] : gains[number];
    sum = product.integers.add(node.leaf ? product.integers.add(sum, gains[number]) : sum,
                               gains[node.parent]);
  }
  return sums;
}

// `make()` gives a thread's visitor, whose `visit(node, factors)` appends that node's parts.
template <class Make>
Factors factor_over_nodes(const Product& product, const Trie& trie, Make make) {
  Chunks chunks = chunks_of(trie);
  std::vector<Factors> pieces(chunks.size());
  in_parallel(product.control, chunks, [&] {
    auto visitor = make();
    for (std::int64_t begin, end; chunks.take(begin, end);) {
      Factors piece;
      for (auto node = static_cast<Id>(begin); node < end; ++node) {
        trie.prefetch(node);
        visitor.visit(node, piece);
      }
      pieces[chunks.index(begin)] = std::move(piece);
    }
  });
  Factors whole;
  std::vector<Rows> left, right;
  for (Factors& piece : pieces) {
    for (Id& part : piece.left.columns[1]) part += whole.parts;
    for (Id& part : piece.right.columns[0]) part += whole.parts;
    whole.parts += piece.parts;
    left.push_back(std::move(piece.left));
    right.push_back(std::move(piece.right));
  }
  whole.left = concatenate(product.control, left, 2);
  whole.right = concatenate(product.control, right, 2);
  return whole;
}

}  // namespace sparsefo::engine
