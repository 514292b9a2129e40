#include "general/relation.hpp"

#include <algorithm>
#include <numeric>
#include <stdexcept>

namespace sparsefo::general {

Relation::Relation(const GivenTable& table, std::span<const Id> names, Integers& integers,
                   Work& work)
    : arity_(std::max<std::size_t>(table.columns.size(), 1)),
      is_graph_(arity_ == 2 && table.weights.empty()) {
  for (const Value weight : table.weights) range_ = range_.hull(Range::of(weight, integers));
  work.tick(table.weights.size());
  work.reserve(table.weights.size_bytes());
  weights_.resize(table.weights.size());
  if (arity_ == 1) {
    for (std::size_t i = 0; i < names.size(); ++i) weights_[names[i]] = table.weights[i];
    return;
  }
  const std::size_t rows = table.columns[0].size();
  if (weights_.empty() && rows > 0) range_ = kBoolean;
  work.reserve(sizeof(Id) * (arity_ + 1) * (2 * rows + names.size()));
  sort_rows(table, names, work);

  std::vector<Id> numbers(is_graph_ ? 0 : rows);
  std::iota(numbers.begin(), numbers.end(), 0);
  for (std::size_t column = 0; column < arity_; ++column) {
    const auto& entries = is_graph_ ? columns_[1 - column] : numbers;
    postings_.push_back(grouped(columns_[column], entries, names.size()));
  }
  if (is_graph_) columns_.clear();
  symmetric_ = is_graph_ && postings_[0] == postings_[1];
  if (symmetric_) postings_.pop_back();
}

void Relation::sort_rows(const GivenTable& table, std::span<const Id> names, Work& work) {
  std::vector<Id> rows(table.columns[0].size());
  std::iota(rows.begin(), rows.end(), 0);
  const auto renamed = [&](std::size_t column) {
    std::vector<Id> cells(rows.size());
    std::ranges::transform(rows, cells.begin(),
                           [&](Id row) { return names[table.columns[column][row]]; });
    return cells;
  };
  for (std::size_t column = arity_; column-- > 0;) {
    rows = grouped(renamed(column), rows, names.size()).entries;
    work.tick(rows.size());
  }
  for (std::size_t column = 0; column < arity_; ++column) columns_.push_back(renamed(column));
  for (std::size_t i = 0; i < weights_.size(); ++i) weights_[i] = table.weights[rows[i]];
  for (std::size_t i = 1; i < rows.size(); ++i) {
    if (std::ranges::all_of(columns_,
                            [&](const auto& cells) { return cells[i] == cells[i - 1]; })) {
      throw std::invalid_argument("a table holds a row twice");
    }
  }
}

// A stable counting sort.
Relation::Postings Relation::grouped(std::span<const Id> keys, std::span<const Id> entries,
                                     std::size_t size) {
  Postings postings{std::vector<Id>(size + 1), std::vector<Id>(keys.size())};
  for (const Id key : keys) ++postings.offsets[key];
  std::partial_sum(postings.offsets.begin(), postings.offsets.end(), postings.offsets.begin());
  for (auto i = keys.size(); i-- > 0;) postings.entries[--postings.offsets[keys[i]]] = entries[i];
  return postings;
}

Value Relation::weight(const Id* row) const {
  if (arity_ == 1) return weights_[row[0]];
  if (is_graph_) return has(row[0], row[1]);
  const auto compare = [&](Id entry) {
    std::size_t column = 1;
    while (column + 1 < arity_ && cell(entry, column) == row[column]) ++column;
    return cell(entry, column) <=> row[column];
  };
  const auto first = entries(0, row[0]);
  const auto found = std::ranges::partition_point(first, [&](Id e) { return compare(e) < 0; });
  if (found == first.end() || compare(*found) != 0) return 0;
  return weights_.empty() ? 1 : weights_[*found];
}

}  // namespace sparsefo::general
