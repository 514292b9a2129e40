#include "engine/trie.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <numeric>

#include "common/parallel.hpp"

namespace sparsefo::engine {
namespace {

constexpr std::int64_t kGrain = 1 << 13, kPiece = 1 << 16;

}  // namespace

Trie::Trie(Control& control, const std::vector<Link>& links)
    : control_(control), links_(links), ranks_(links.size()) {
  Meter meter(control);
  rank_long_rows(meter);
  list_long_rows();
  build(meter);
}

// A row that only one x lists cannot be shared, and would only split the trie: it stays unranked.
void Trie::rank_long_rows(Meter& meter) {
  long_rows_.push_back({});
  for (std::size_t link = 0; link < links_.size(); ++link) {
    const Index &left = links_[link].left, &right = links_[link].right;
    if (right.longest <= kShortRow || left.last.size() < 2) continue;
    std::vector<Id> candidates;
    for (Id z = 0; z < right.height(); ++z) {
      if (right.length(z) > kShortRow) candidates.push_back(z);
    }
    meter.tick(right.height());
    // Counting stops at two, so threads soon only read.
    auto& users = ranks_[link];
    users.assign(right.height(), 2);
    for (const Id z : candidates) users[z] = 0;
    parallel_for(control_, std::ssize(left.last), kPiece,
                 [&](std::int64_t begin, std::int64_t end) {
                   for (const Id z : left.last.subspan(begin, end - begin)) {
                     const std::atomic_ref count(users[z]);
                     if (count.load(std::memory_order_relaxed) < 2) ++count;
                   }
                 });
    meter.tick(left.last.size());
    const std::size_t before = long_rows_.size();
    for (const Id z : candidates) {
      if (users[z] > 1) long_rows_.push_back({link, z});
    }
    users.assign(long_rows_.size() > before ? users.size() : 0, 0);
  }
  std::stable_sort(long_rows_.begin() + 1, long_rows_.end(), [&](LongRow a, LongRow b) {
    return links_[a.link].right.length(a.z) > links_[b.link].right.length(b.z);
  });
  for (std::uint32_t rank = 1; rank < long_rows_.size(); ++rank) {
    ranks_[long_rows_[rank].link][long_rows_[rank].z] = rank;
  }
}

// Calls `visit(x, token)` for the long rows of some x, link by link. Whether a row is long is hard
// to predict, so a batch is sifted first.
template <class Visit>
void Trie::each_token(Id from, Id to, Visit visit) const {
  constexpr Offset kBatch = 512;
  std::array<Keyed, kBatch> found;
  for (std::size_t link = 0; link < links_.size(); ++link) {
    if (ranks_[link].empty()) continue;
    const Index& left = links_[link].left;
    const std::uint32_t* ranks = ranks_[link].data();
    for (Offset at = left.offsets[from], end = left.offsets[to]; at < end;) {
      std::size_t count = 0;
      for (const Offset last = std::min(at + kBatch, end); at < last; ++at) {
        const Token token = token_of(ranks[left.last[at]], left.weight(at));
        found[count] = {token, left.first[at]};
        count += token != 0;
      }
      for (const Keyed entry : std::span(found).first(count)) visit(entry.x, entry.token);
    }
  }
}

void Trie::list_long_rows() {
  const Id height = links_.front().left.height();
  starts_.assign(std::size_t{1} + height, 0);
  if (long_rows_.size() == 1) return;
  parallel_for(control_, height, kGrain, [&](Id from, Id to) {
    each_token(from, to, [lengths = starts_.data() + 1](Id x, Token) { ++lengths[x]; });
  });
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  control_.reserve(starts_.back() * sizeof(Token));
  tokens_.resize(starts_.back());
  parallel_for(control_, height, kGrain, [&](Id from, Id to) {
    std::vector<Offset> next(starts_.begin() + from, starts_.begin() + to);
    std::vector<bool> unsorted(to - from);
    each_token(from, to, [&](Id x, Token token) {
      const Offset place = next[x - from]++;
      tokens_[place] = token;
      if (tokens_[place - (place > starts_[x])] > token) unsorted[x - from] = true;
    });
    for (Id x = from; x < to; ++x) {
      if (unsorted[x - from]) std::sort(&tokens_[starts_[x]], tokens_.data() + starts_[x + 1]);
    }
  });
}

// Calls `body(piece, begin, end)` for the pieces of a range, on all threads if there are several.
template <class Body>
void Trie::in_pieces(std::int64_t count, Body body) {
  if (count <= kPiece) return body(0, 0, count);
  parallel_for(control_, count, kPiece,
               [&](std::int64_t begin, std::int64_t end) { body(begin / kPiece, begin, end); });
}

// A stable counting sort.
void Trie::sort_by_rank(Buffer<Keyed>& keyed) {
  const auto count = std::ssize(keyed);
  const bool few_ranks = std::ssize(long_rows_) < kPiece / 4;
  std::vector next(few_ranks ? (count - 1) / kPiece + 1 : 1, std::vector<Id>(long_rows_.size()));
  auto for_each_place = [&](auto visit) {
    auto piece = [&](std::int64_t number, std::int64_t begin, std::int64_t end) {
      for (auto i = begin; i < end; ++i) visit(next[number][rank_of(keyed[i].token)], keyed[i]);
    };
    few_ranks ? in_pieces(count, piece) : piece(0, 0, count);
  };
  for_each_place([](Id& place, Keyed) { ++place; });
  Id total = 0;
  for (std::size_t rank = 0; rank < long_rows_.size(); ++rank) {
    for (auto& places : next) total += std::exchange(places[rank], total);
  }
  Buffer<Keyed> sorted(count);
  for_each_place([&](Id& place, Keyed entry) { sorted[place++] = entry; });
  keyed.swap(sorted);
}

// Sorts members_[first .. last) by their tokens at `depth`, and leaves those in `keyed`.
void Trie::sort_members(Id first, Id last, Id depth, Buffer<Keyed>& keyed, Meter& meter) {
  keyed.resize(last - first);
  in_pieces(last - first, [&](std::int64_t, std::int64_t begin, std::int64_t end) {
    for (std::int64_t i = begin; i < end; ++i) {
      const Id x = members_[first + i];
      const Offset place = starts_[x] + depth;
      keyed[i] = {place < starts_[x + 1] ? tokens_[place] : 0, x};
    }
  });
  meter.tick(last - first);
  if (std::ranges::is_sorted(keyed, {}, &Keyed::token)) return;
  if (keyed.size() * 8 > long_rows_.size()) sort_by_rank(keyed);
  if (!std::ranges::is_sorted(keyed, {}, &Keyed::token)) {
    std::ranges::sort(keyed, {}, [](Keyed entry) { return std::pair(entry.token, entry.x); });
  }
  in_pieces(last - first, [&](std::int64_t, std::int64_t begin, std::int64_t end) {
    for (std::int64_t i = begin; i < end; ++i) members_[first + i] = keyed[i].x;
  });
}

void Trie::build(Meter& meter) {
  const Id height = links_.front().left.height();
  members_.resize(height);
  std::iota(members_.begin(), members_.end(), 0);
  nodes_.reserve(height + height / 4 + 1);

  auto add_leaves = [&](Id parent, Id first, Id last, Id depth) {
    const std::size_t before = nodes_.size();
    nodes_.resize(before + (last - first));
    in_pieces(last - first, [&](std::int64_t, std::int64_t begin, std::int64_t end) {
      for (auto i = static_cast<Id>(begin); i < end; ++i) {
        const Id x = members_[first + i];
        const auto length = static_cast<Id>(starts_[x + 1] - starts_[x]);
        nodes_[before + i] = {parent, first + i, first + i + 1, depth, length, true};
      }
    });
  };
  Buffer<Keyed> keyed;
  std::vector<Node> waiting{{-1, 0, height, 0, 0, false}};
  while (!waiting.empty()) {
    Node node = waiting.back();
    waiting.pop_back();
    sort_members(node.first, node.last, node.to, keyed, meter);
    while (node.parent >= 0 && keyed.front().token != 0 &&
           keyed.front().token == keyed.back().token) {
      sort_members(node.first, node.last, ++node.to, keyed, meter);
    }
    const auto number = static_cast<Id>(nodes_.size());
    nodes_.push_back(node);
    for (Id first = node.first, last; first < node.last; first = last) {
      const Token token = keyed[first - node.first].token;
      last = first + 1;
      while (last < node.last && keyed[last - node.first].token == token) ++last;
      if (token == 0 || last - first == 1) {
        add_leaves(number, first, last, node.to);
      } else {
        waiting.push_back({number, first, last, node.to, node.to + 1, false});
      }
    }
  }
}

}  // namespace sparsefo::engine
