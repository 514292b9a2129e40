#include "general/world.hpp"

#include <algorithm>
#include <numeric>

#include "general/expect.hpp"

namespace sparsefo::general {
namespace {

void check(std::span<const Id> elements, std::size_t size) {
  expect(std::ranges::all_of(elements, [&](Id id) { return static_cast<std::size_t>(id) < size; }),
         "an element is out of range");
}

void check(const Layout& layout) {
  const auto size = std::ssize(layout.order);
  expect(size < kLight, "there are too many elements");
  expect(0 <= layout.giants && layout.giants <= layout.front && layout.front <= layout.heavy &&
             layout.heavy <= layout.roaming && layout.roaming <= size,
         "the stretches of the order do not fit");
  expect(layout.short_row <= kLongestShortRow, "short rows are too long");
  check(layout.order, size);
  for (const auto sample : layout.samples) check(sample, size);
}

void check(const GivenTable& table, std::size_t size) {
  if (table.columns.empty()) {
    expect(table.weights.size() == size, "a vector needs a weight for each element");
    return;
  }
  const std::size_t rows = table.columns[0].size();
  expect(table.columns.size() > 1, "a table of one column must come as a vector");
  expect(rows <= std::numeric_limits<Id>::max(), "a table has too many rows");
  expect(table.weights.empty() || table.weights.size() == rows, "the weights do not fit the rows");
  for (const auto column : table.columns) {
    expect(column.size() == rows, "the columns differ in length");
    check(column, size);
  }
}

}  // namespace

World::World(const Layout& layout, std::span<const GivenTable> tables, Integers& integers,
             Work& work)
    : front(layout.front),
      roaming(layout.roaming),
      short_row(layout.short_row),
      long_loop(layout.long_loop),
      giants_(layout.giants),
      heavy_(layout.heavy) {
  check(layout);
  work.reserve(3 * layout.order.size_bytes());
  names_.assign(layout.order.size(), -1);
  universe_.resize(size());
  std::iota(universe_.begin(), universe_.end(), 0);
  for (const Id place : universe_) {
    expect(std::exchange(names_[layout.order[place]], place) < 0, "the order repeats an element");
  }
  for (const auto sample : layout.samples) {
    samples_.emplace_back();
    for (const Id given : sample) samples_.back().push_back(names_[given]);
  }
  narrow_.assign(size(), true);
  for (const GivenTable& table : tables) {
    check(table, size());
    const Relation& relation = relations.emplace_back(table, names_, integers, work);
    for (std::size_t column = 0; column < table.columns.size(); ++column) {
      for (const Id id : universe_) narrow_[id] &= relation.entries(column, id).size() <= short_row;
    }
  }
}

std::vector<Id> World::probes(std::size_t each) const {
  std::vector<Id> elements;
  for (const auto& sample : samples_) {
    elements.insert(elements.end(), sample.begin(), sample.begin() + std::min(each, sample.size()));
  }
  return elements;
}

}  // namespace sparsefo::general
