// Reachability through products, 64 columns at a time.
//
// The numbering keeps hubs together and neighbours close, so a row's columns share few words.
#include <bit>
#include <numeric>

#include "engine/accumulator.hpp"
#include "engine/product.hpp"
#include "engine/walk.hpp"

namespace sparsefo::engine {
namespace {

struct [[gnu::packed]] Word {
  std::uint64_t bits;
  std::uint32_t place;
};

// Each row as its non-zero words. Row z starts where it does in the index, and `ends[z]` ends it.
struct PackedRows {
  PackedRows(Control& control, const Index& rows) : ends(rows.height()) {
    control.reserve(rows.last.size() * sizeof(Word));
    words.resize(rows.last.size());
    parallel_for(control, rows.height(), 1 << 12, [&](std::int64_t begin, std::int64_t end) {
      for (std::int64_t z = begin; z < end; ++z) {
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
      : reach_(reach),
        meter_(reach.product.control),
        path_(reach.product.control, reach.trie),
        reached_(reach.barred) {}

  // The columns that a node reaches and its ancestors do not.
  std::span<const Word> enter(Id number) {
    if (number == 0) return {};
    std::uint64_t* reached = reached_.data();
    Offset read = 0;
    auto add = [&](Id node, std::size_t link, Id z, Value) {
      const PackedRows& rows = reach_.rows[link];
      const Offset begin = reach_.product.links[link].right.offsets[z], end = rows.ends[z];
      Word *const first = path_.room_for(end - begin), *fresh = first;
      for (const Word word : std::span(rows.words).subspan(begin, end - begin)) {
        const std::uint64_t bits = word.bits & ~reached[word.place];
        reached[word.place] |= bits;
        *fresh = {bits, word.place};
        fresh += bits != 0;
      }
      path_.commit(fresh - first);
      read += node == number ? end - begin : 0;
    };
    path_.move_to(number, add, [&](Word word) { reached[word.place] ^= word.bits; });
    meter_.tick(read + members(number).size());
    return path_.entries();
  }

  std::span<const Id> members(Id number) const {
    return reach_.trie.members(reach_.trie.nodes()[number]);
  }

 private:
  const Reach& reach_;
  Meter meter_;
  Path<Word> path_;
  std::vector<std::uint64_t> reached_;
};

struct Sizer {
  ReachedSet set;

  template <class Add>
  void visit(Id number, Add add) {
    Value fresh = 0;
    for (const Word word : set.enter(number)) fresh += std::popcount(word.bits);
    if (fresh == 0) return;
    for (const Id x : set.members(number)) add(x, fresh);
  }
};

struct Lister {
  ReachedSet set;
  Accumulator halves;  // Puts the words in order. Half a word is a small Value.

  void visit(Id number, Factors& factors) {
    for (const Word word : set.enter(number)) {
      halves.add(2 * word.place, static_cast<std::uint32_t>(word.bits));
      halves.add(2 * word.place + 1, static_cast<Value>(word.bits >> 32));
    }
    halves.drain([&](Id half, Value bits) {
      for (auto rest = static_cast<std::uint32_t>(bits); rest != 0; rest &= rest - 1) {
        factors.right.columns[1].push_back(32 * half + std::countr_zero(rest));
      }
    });
    const Id part = factors.close_part();
    for (const Id x : set.members(number)) factors.use_part(x, part);
  }
};

}  // namespace

Buffer<Value> reach_row_sums(const Product& product) {
  const Reach reach(product);
  return sum_over_nodes(product, reach.trie, [&] { return Sizer{ReachedSet(reach)}; });
}

Factors reach_factors(const Product& product) {
  const Reach reach(product);
  const auto halves = static_cast<Id>(2 * reach.barred.size());
  return factor_over_nodes(product, reach.trie, [&] {
    return Lister{ReachedSet(reach), Accumulator(product.integers, halves)};
  });
}

}  // namespace sparsefo::engine
