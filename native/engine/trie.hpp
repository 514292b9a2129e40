// The rows of a sum of matrix products, arranged so that they share their long prefixes.
//
// Row x of `left · right` is the sum of the right rows z that x's left row lists. Long right rows
// are ranked by falling length, each x lists its long rows by rank, and the lists form a trie. A
// hub's row then belongs to one node for each distinct prefix, not to each of its neighbours.
// Unbranched paths are one node. Each x has its own leaf, which also takes its short rows.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "engine/rows.hpp"

namespace sparsefo::engine {

// `coefficient · left · right`, one summand of the matrix numbered `matrix`.
struct Link {
  Index left, right;
  Value coefficient;
  int matrix;
};

// Reading a row of this length again costs less than sorting to share it.
inline constexpr Offset kShortRow = 12;

class Trie {
 public:
  struct Node {
    Id parent;       // Nodes are in preorder, and node 0 is the root, which holds no rows.
    Id first, last;  // The x below this node are members()[first .. last).
    Id from, to;     // It holds these places of their lists.
    bool leaf;
  };

  Trie(Control& control, const std::vector<Link>& links);

  std::span<const Node> nodes() const { return nodes_; }
  std::span<const Id> members(const Node& node) const {
    return std::span(members_).subspan(node.first, node.last - node.first);
  }

  // Nodes come in an order unrelated to their elements, so fetch what later ones will read. Each
  // stage needs the one before it to have arrived.
  [[gnu::always_inline]] void prefetch(std::size_t number) const {
    constexpr std::size_t kAhead = 4;
    if (number + 4 * kAhead >= nodes_.size()) return;
    auto ahead = [&](int stage) { return members_[nodes_[number + stage * kAhead].first]; };
    const Id first = ahead(4), second = ahead(3), third = ahead(2), fourth = ahead(1);
    __builtin_prefetch(&starts_[first]);
    __builtin_prefetch(tokens_.data() + starts_[second]);
    for (std::size_t link = 0; link < links_.size(); ++link) {
      const Index &left = links_[link].left, &right = links_[link].right;
      __builtin_prefetch(&left.offsets[first]);
      __builtin_prefetch(left.last.data() + left.offsets[second]);
      if (left.longest < 2) continue;
      // Hubs come first in a row, so its last entries are the likeliest to be short rows.
      for (const Offset back : {1, 2}) {
        auto z = [&](Id x) { return left.last[std::max<Offset>(left.offsets[x + 1] - back, 0)]; };
        __builtin_prefetch(&right.offsets[z(third)]);
        if (!ranks_[link].empty()) __builtin_prefetch(&ranks_[link][z(third)]);
        __builtin_prefetch(right.last.data() + right.offsets[z(fourth)]);
      }
    }
  }

  // Calls `visit(link, z, weight)` for each right row that the node holds.
  template <class Visit>
  void each_row(const Node& node, Visit visit) const {
    const Id x = members_[node.first];
    for (Id place = node.from; place < node.to; ++place) {
      const Token token = tokens_[starts_[x] + place];
      const LongRow& row = long_rows_[rank_of(token)];
      visit(row.link, row.z, Value{static_cast<std::int32_t>(token)});
    }
    if (!node.leaf) return;
    for (std::size_t link = 0; link < links_.size(); ++link) {
      const Index& left = links_[link].left;
      const std::uint32_t* ranks = ranks_[link].empty() ? nullptr : ranks_[link].data();
      for (Offset i = left.offsets[x], end = left.offsets[x + 1]; i < end; ++i) {
        const Id z = left.last[i];
        const Value weight = left.weight(i);
        if (!ranks || token_of(ranks[z], weight) == 0) visit(link, z, weight);
      }
    }
  }

 private:
  using Token = std::uint64_t;  // A long row's rank, from 1, and then a 32-bit weight. 0 for none.
  struct LongRow {
    std::size_t link;
    Id z;
  };
  struct Keyed {
    Token token;
    Id x;
  };

  static std::size_t rank_of(Token token) { return token >> 32; }

  static Token token_of(Token rank, Value weight) {
    const bool fits = (rank != 0) & (weight == static_cast<std::int32_t>(weight));
    return (rank << 32 | static_cast<std::uint32_t>(weight)) & -Token{fits};
  }

  void rank_long_rows(Meter& meter);
  template <class Visit>
  void each_token(Id from, Id to, Visit visit) const;
  void list_long_rows();
  void build(Meter& meter);
  template <class Body>
  void in_pieces(std::int64_t count, Body body);
  void sort_by_rank(Buffer<Keyed>& keyed);
  void sort_members(Id first, Id last, Id depth, Buffer<Keyed>& keyed, Meter& meter);

  Control& control_;
  const std::vector<Link>& links_;
  std::vector<LongRow> long_rows_;
  std::vector<Buffer<std::uint32_t>> ranks_;  // Empty for a link without long rows.
  Buffer<Offset> starts_;
  Buffer<Token> tokens_;
  Buffer<Id> members_;
  Buffer<Node> nodes_;
};

}  // namespace sparsefo::engine
