#include "engine/product.hpp"

#include <map>

#include "engine/accumulator.hpp"
#include "engine/running_row.hpp"

namespace sparsefo::engine {
namespace {

// With more kinds of x below a node than this, equal changes are grouped before f is asked.
constexpr std::size_t kFewKinds = 3;

// Calls `run(State{}, packing)` with the narrowest State that holds every state, if any does.
template <class Run>
auto with_packing(const Product& product, Run run) -> std::optional<decltype(run(0, Packing{}))> {
  const std::optional<Packing> packing = pack(product);
  if (!packing) return std::nullopt;
  if (packing->states < INT32_MAX) return run(std::int32_t{}, *packing);
  if (packing->states < INT64_MAX) return run(std::int64_t{}, *packing);
  return run(Wide{}, *packing);
}

// What one thread knows at a node of the trie.
template <class State>
class Walker {
 public:
  Walker(const Product& product, const Packing& packing, const Trie& trie)
      : meter(product.control),
        difference(product, packing, meter),
        packing_(packing),
        trie_(trie),
        row_(product, packing, trie),
        places_(packing.kinds.size(), -1) {}

  void enter(Id number) {
    changes = row_.enter(number);
    members = trie_.members(trie_.nodes()[number]);
    for (const Id kind : kinds) places_[kind] = -1;
    kinds.clear();
    for (const Id x : members.first(packing_.kinds.of.empty() ? 1 : members.size())) {
      if (const Id kind = packing_.kinds[x]; places_[kind] < 0) {
        places_[kind] = static_cast<Id>(kinds.size());
        kinds.push_back(kind);
      }
    }
    meter.tick(changes.size() + members.size());
  }

  // How the sum of f over the row changes at a leaf, which is not entered.
  [[gnu::flatten, gnu::noinline]] Value total_at_leaf(const Trie::Node& leaf, Integers& integers) {
    Total total;
    const State by = shift(packing_.kinds[trie_.members(leaf)[0]]);
    meter.tick(1 + row_.pass_through(leaf, [&](auto each) { difference.add_up(by, total, each); }));
    return total.value(integers);
  }

  // Where the kind of a member stands in `kinds`.
  Id place_of(Id x) const { return places_[packing_.kinds[x]]; }
  State shift(Id kind) const { return static_cast<State>(packing_.shifts[kind]); }

  // Numbers the distinct (before, after), and calls `visit(change, number)` for each change.
  template <class Visit>
  void group(Visit visit) {
    groups_.clear();
    for (const auto& change : changes) visit(change, groups_.number({change.before, change.after}));
  }

  // How f changes in each group, for an x of this kind.
  void group_differences(Id kind, std::vector<Value>& differences) {
    differences.clear();
    for (const auto& [before, after] : groups_.pairs()) {
      differences.push_back(difference(shift(kind), before, after));
    }
    meter.tick(differences.size());
  }

  Meter meter;
  Differences<State> difference;
  std::span<const Change<State>> changes;
  std::span<const Id> members;
  std::vector<Id> kinds;  // The distinct kinds of the members.

 private:
  const Packing& packing_;
  const Trie& trie_;
  RunningRow<State> row_;
  std::vector<Id> places_;
  PairNumbering<State> groups_;
};

template <class State>
class Summer {
 public:
  Summer(const Product& product, const Packing& packing, const Trie& trie)
      : integers_(product.integers), trie_(trie), walker_(product, packing, trie) {}

  template <class Add>
  Value visit(Id number, Add add) {
    if (const Trie::Node& node = trie_.nodes()[number]; node.leaf) {
      return walker_.total_at_leaf(node, integers_);
    }
    walker_.enter(number);
    totals_.clear();
    if (walker_.kinds.size() <= kFewKinds) {
      for (const Id kind : walker_.kinds) totals_.push_back(total_change(walker_.shift(kind)));
    } else {
      total_by_groups();
    }
    if (std::ranges::count(totals_, totals_[0]) == std::ssize(totals_)) return totals_[0];
    for (const Id x : walker_.members) add(x, totals_[walker_.place_of(x)]);
    return 0;
  }

 private:
  Value total_change(State shift) {
    Total total;
    const auto changes = walker_.changes;
    if (!changes.empty() && changes[0].before == kNoState) {
      for (const auto& change : changes) {
        total.add(integers_, walker_.difference(shift, change.before, change.after));
      }
    } else {
      walker_.difference.add_up(shift, total, [changes](auto visit) {
        for (const auto& change : changes) visit(change.before, change.after);
      });
    }
    return total.value(integers_);
  }

  void total_by_groups() {
    sizes_.clear();
    walker_.group([&](const auto&, std::size_t group) {
      if (group == sizes_.size()) sizes_.push_back(0);
      ++sizes_[group];
    });
    for (const Id kind : walker_.kinds) {
      walker_.group_differences(kind, differences_);
      Total total;
      for (std::size_t group = 0; group < sizes_.size(); ++group) {
        total.add(integers_, integers_.multiply(sizes_[group], differences_[group]));
      }
      totals_.push_back(total.value(integers_));
    }
  }

  Integers& integers_;
  const Trie& trie_;
  Walker<State> walker_;
  std::vector<Value> totals_, sizes_, differences_;
};

// Writes a part for each node and each distinct way in which f changes there.
template <class State>
class Factoriser {
 public:
  Factoriser(const Product& product, const Packing& packing, const Trie& trie)
      : walker_(product, packing, trie), row_(product.integers, product.width()) {}

  void visit(Id number, Factors& factors) {
    walker_.enter(number);
    parts_.clear();
    if (walker_.kinds.size() <= kFewKinds) {
      for (const Id kind : walker_.kinds) write_directly(walker_.shift(kind), factors);
    } else {
      write_by_groups(factors);
    }
    for (const Id x : walker_.members) factors.use_part(x, parts_[walker_.place_of(x)]);
  }

 private:
  Id write_part(Factors& factors) {
    row_.drain([&](Id y, Value change) {
      factors.right.columns[1].push_back(y);
      factors.right.weights.push_back(change);
      walker_.meter.tick();
    });
    return factors.close_part();
  }

  void write_directly(State shift, Factors& factors) {
    for (const auto& [y, before, after] : walker_.changes) {
      if (const Value change = walker_.difference(shift, before, after)) row_.add(y, change);
    }
    parts_.push_back(write_part(factors));
  }

  void write_by_groups(Factors& factors) {
    std::vector<std::vector<Id>> groups;
    walker_.group([&](const auto& change, std::size_t group) {
      if (group == groups.size()) groups.emplace_back();
      groups[group].push_back(change.y);
    });
    std::map<std::vector<Value>, Id> written;
    for (const Id kind : walker_.kinds) {
      walker_.group_differences(kind, differences_);
      const auto [entry, fresh] = written.try_emplace(differences_);
      if (fresh) {
        for (std::size_t group = 0; group < groups.size(); ++group) {
          if (differences_[group] == 0) continue;
          for (const Id y : groups[group]) row_.add(y, differences_[group]);
        }
        entry->second = write_part(factors);
      }
      parts_.push_back(entry->second);
    }
  }

  Walker<State> walker_;
  Accumulator row_;
  std::vector<Id> parts_;
  std::vector<Value> differences_;
};

}  // namespace

std::optional<Buffer<Value>> product_row_sums(const Product& product) {
  if (product.height() == 0 || product.width() == 0) return Buffer<Value>(product.height(), 0);
  return with_packing(product, [&]<class State>(State, const Packing& packing) {
    const Trie trie(product.control, product.links);
    return sum_over_nodes(product, trie, [&] { return Summer<State>(product, packing, trie); });
  });
}

std::optional<Factors> product_factors(const Product& product) {
  if (product.height() == 0 || product.width() == 0) return Factors{};
  return with_packing(product, [&]<class State>(State, const Packing& packing) {
    const Trie trie(product.control, product.links);
    return factor_over_nodes(product, trie,
                             [&] { return Factoriser<State>(product, packing, trie); });
  });
}

}  // namespace sparsefo::engine
