// Reachability through products, 64 columns at a time.
//
// The numbering keeps hubs together and neighbours close, so a row's columns share few words.
#include <algorithm>
#include <bit>

#include "engine/product.hpp"
#include "engine/walk.hpp"

namespace sparsefo::engine {
namespace {

struct [[gnu::packed]] Word {
  std::uint64_t bits;
  std::uint32_t place;
};

// Each long row as its non-zero words. Row z starts where it does in the index, and `ends[z]` ends
// it.
struct PackedRows {
  PackedRows(Control& control, const Index& rows) {
    if (rows.longest <= kShortRow) return;
    ends.resize(rows.height());
    control.reserve(rows.last.size() * sizeof(Word));
    words.resize(rows.last.size());
    parallel_for(control, rows.height(), 1 << 12, [&](std::int64_t begin, std::int64_t end) {
      for (std::int64_t z = begin; z < end; ++z) {
        if (rows.length(z) <= kShortRow) continue;
        Offset last = rows.offsets[z] - 1;
        Word word{0, UINT32_MAX};
        for (const std::uint32_t y : rows.last.subspan(rows.offsets[z], rows.length(z))) {
          const bool same = y / 64 == word.place;
          last += !same;
          words[last] = word = {(same ? word.bits : 0) | std::uint64_t{1} << y % 64, y / 64};
        }
        ends[z] = last + 1;
      }
    });
    control.add_steps(rows.last.size());
  }

  Buffer<Word> words;
  Buffer<Offset> ends;
};

// What all threads share.
struct Reach {
  explicit Reach(const Product& of)
      : product(of), trie(of.control, of.links), barred(of.width() / 64 + 1) {
    for (const Link& link : product.links) rows.emplace_back(product.control, link.right);
    for (const auto& vector : product.of_y) {
      for (std::size_t y = 0; y < vector.size(); ++y) {
        barred[y / 64] |= std::uint64_t{vector[y] == 0} << y % 64;
      }
    }
  }

  const Product& product;
  Trie trie;
  std::vector<PackedRows> rows;
  std::vector<std::uint64_t> barred;  // These count as reached from the start, so are never new.
};

class ReachedSet {
 public:
  explicit ReachedSet(const Reach& reach)
      : meter(reach.product.control),
        trie(reach.trie),
        reach_(reach),
        path_(reach.product.control, reach.trie),
        reached_(reach.barred) {}

  // The columns that an inner node reaches and its ancestors do not.
  std::span<const Word> enter(Id number) {
    if (number == 0) return {};
    meter.tick(move_to(number) + trie.members(trie.nodes()[number]).size());
    return path_.entries();
  }

  // Nothing builds on a leaf, so it leaves the set alone. Calls `visit(words)` for each of its long
  // rows, and returns the entries of the others.
  template <class Visit>
  std::span<const Id> pass_through(const Trie::Node& leaf, Visit visit) {
    if (leaf.parent != at_) move_to(leaf.parent);
    Offset read = 1;
    short_rows_.clear();
    long_rows_.clear();
    trie.each_row(leaf, [&](std::size_t link, Id z, Value) {
      const Index& right = reach_.product.links[link].right;
      if (right.length(z) <= kShortRow) {
        return short_rows_.add(right, right.offsets[z], right.length(z));
      }
      __builtin_prefetch(long_rows_.emplace_back(words(link, z)).data());
    });
    for (const auto row : long_rows_) {
      visit(row);
      read += std::ssize(row);
    }
    meter.tick(read + short_rows_.columns().size());
    return short_rows_.columns();
  }

  const std::uint64_t* reached() const { return reached_.data(); }

  Meter meter;
  const Trie& trie;

 private:
  std::span<const Word> words(std::size_t link, Id z) const {
    const PackedRows& rows = reach_.rows[link];
    const Offset begin = reach_.product.links[link].right.offsets[z];
    return {rows.words.data() + begin, rows.words.data() + rows.ends[z]};
  }

  // Returns how many words the node itself holds.
  Offset move_to(Id number) {
    std::uint64_t* reached = reached_.data();
    Offset read = 0;
    auto add = [&](Id node, std::size_t link, Id z, Value) {
      const auto row = words(link, z);
      Word *const first = path_.room_for(row.size()), *fresh = first;
      for (const auto [all, place] : row) {
        const std::uint64_t bits = all & ~reached[place];
        reached[place] |= all;
        fresh->bits = bits;
        fresh->place = place;
        fresh += bits != 0;
      }
      path_.commit(fresh - first);
      read += node == number ? std::ssize(row) : 0;
    };
    path_.move_to(at_ = number, add, [&](Word word) { reached[word.place] ^= word.bits; });
    return read;
  }

  const Reach& reach_;
  Path<Word> path_;
  Id at_ = 0;
  std::vector<std::uint64_t> reached_;
  ShortRows short_rows_;
  std::vector<std::span<const Word>> long_rows_;
};

class Sizer {
 public:
  explicit Sizer(const Reach& reach) : set_(reach), own_(reach.barred.size()) {}

  template <class Add>
  Value visit(Id number, Add) {
    if (const Trie::Node& node = set_.trie.nodes()[number]; node.leaf) return at_leaf(node);
    Value fresh = 0;
    for (const Word word : set_.enter(number)) fresh += std::popcount(word.bits);
    return fresh;
  }

 private:
  [[gnu::flatten, gnu::noinline]] Value at_leaf(const Trie::Node& leaf) {
    const std::uint64_t* reached = set_.reached();
    std::uint64_t* own = own_.data();
    Value fresh = 0;
    std::size_t words = 0;
    rows_.clear();
    const auto columns = set_.pass_through(leaf, [&](std::span<const Word> row) {
      for (const auto [bits, place] : row) {
        fresh += std::popcount(bits & ~(reached[place] | own[place]));
        own[place] |= bits;
      }
      words += row.size();
      rows_.push_back(row);
    });
    for (const std::uint32_t y : columns) {
      fresh += ~(reached[y / 64] | own[y / 64]) >> y % 64 & 1;
      own[y / 64] |= std::uint64_t{1} << y % 64;
    }
    if (4 * (words + columns.size()) > own_.size()) {
      std::ranges::fill(own_, 0);
    } else {
      for (const std::uint32_t y : columns) own[y / 64] = 0;
      for (const auto row : rows_) {
        for (const Word& word : row) own[word.place] = 0;
      }
    }
    return fresh;
  }

  ReachedSet set_;
  std::vector<std::uint64_t> own_;  // The columns of the leaf at hand.
  std::vector<std::span<const Word>> rows_;
};

class Lister {
 public:
  explicit Lister(const Reach& reach)
      : set_(reach), fresh_(reach.barred.size()), places_(reach.barred.size() + 1) {}

  void visit(Id number, Factors& factors) {
    const std::uint64_t* reached = set_.reached();
    std::size_t used = 0;
    auto add = [&used, fresh = fresh_.data(), places = places_.data()](std::uint64_t bits,
                                                                       std::uint32_t place) {
      places[used] = place;
      used += (fresh[place] == 0) & (bits != 0);
      fresh[place] |= bits;
    };
    const Trie::Node& node = set_.trie.nodes()[number];
    if (node.leaf) {
      const auto columns = set_.pass_through(node, [&](std::span<const Word> row) {
        for (const auto [bits, place] : row) add(bits & ~reached[place], place);
      });
      for (const std::uint32_t y : columns) {
        add(std::uint64_t{1} << y % 64 & ~reached[y / 64], y / 64);
      }
    } else {
      for (const auto [bits, place] : set_.enter(number)) add(bits, place);
    }
    std::sort(places_.begin(), places_.begin() + used);
    for (const std::uint32_t place : std::span(places_).first(used)) {
      for (std::uint64_t rest = std::exchange(fresh_[place], 0); rest != 0; rest &= rest - 1) {
        factors.right.columns[1].push_back(static_cast<Id>(64 * place + std::countr_zero(rest)));
      }
    }
    const Id part = factors.close_part();
    for (const Id x : set_.trie.members(node)) factors.use_part(x, part);
  }

 private:
  ReachedSet set_;
  std::vector<std::uint64_t> fresh_;
  Buffer<std::uint32_t> places_;  // Of its non-zero words.
};

}  // namespace

Buffer<Value> reach_row_sums(const Product& product) {
  const Reach reach(product);
  return sum_over_nodes(product, reach.trie, [&] { return Sizer(reach); });
}

Factors reach_factors(const Product& product) {
  const Reach reach(product);
  return factor_over_nodes(product, reach.trie, [&] { return Lister(reach); });
}

}  // namespace sparsefo::engine
