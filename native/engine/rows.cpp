#include "engine/rows.hpp"

#include <algorithm>
#include <numeric>

#include "common/parallel.hpp"
#include "common/require.hpp"
#include "engine/numbering.hpp"

namespace sparsefo::engine {
namespace {

constexpr std::int64_t kGrain = 1 << 18, kPiece = 1 << 16, kIdsInPage = 1 << 10;
using Range = std::pair<std::size_t, std::size_t>;

// Calls `body(i)` for each i below `count`, in order, counting a step for each.
template <class Body>
void for_each_step(Control& control, std::int64_t count, Body body) {
  for (std::int64_t begin = 0; begin < count; begin += kGrain) {
    const std::int64_t end = std::min(begin + kGrain, count);
    for (std::int64_t i = begin; i < end; ++i) body(i);
    control.add_steps(end - begin);
    control.poll();
  }
}

Rows allocate(Control& control, std::size_t arity, std::size_t size, bool weighted) {
  control.reserve(size * (arity * sizeof(Id) + weighted * sizeof(Value)));
  Rows rows(arity);
  for (auto& column : rows.columns) column.resize(size);
  rows.weights.resize(weighted ? size : 0);
  return rows;
}

// Writes the union of two sorted ranges from `place` on, and returns where it ends.
std::size_t merge(const RowsView& a, Range from_a, const RowsView& b, Range from_b, Rows& rows,
                  std::size_t place) {
  const std::size_t arity = a.columns.size();
  auto [i, a_end] = from_a;
  auto [j, b_end] = from_b;
  if (arity == 2) {  // Pairs are compared as one number, without a branch.
    const Id *a0 = a.columns[0].data(), *a1 = a.columns[1].data();
    const Id *b0 = b.columns[0].data(), *b1 = b.columns[1].data();
    Id *first = rows.columns[0].data(), *last = rows.columns[1].data();
    auto packed = [](Id high, Id low) { return std::int64_t{high} << 32 | (low + 1U); };
    for (; i < a_end && j < b_end; ++place) {
      const std::int64_t p = packed(a0[i], a1[i]), q = packed(b0[j], b1[j]), least = std::min(p, q);
      first[place] = static_cast<Id>(least >> 32);
      last[place] = static_cast<Id>(least - 1);
      i += p == least;
      j += q == least;
    }
  }
  auto write = [&](const RowsView& table, std::size_t row) {
    for (std::size_t c = 0; c < arity; ++c) rows.columns[c][place] = table.columns[c][row];
    ++place;
  };
  while (i < a_end && j < b_end) {
    Id order = 0;
    for (std::size_t c = 0; c < arity && order == 0; ++c) order = a.columns[c][i] - b.columns[c][j];
    write(order <= 0 ? a : b, order <= 0 ? i : j);
    i += order <= 0;
    j += order >= 0;
  }
  for (; i < a_end; ++i) write(a, i);
  for (; j < b_end; ++j) write(b, j);
  return place;
}

}  // namespace

// Each piece is a range of first values. It is merged to where it would start if nothing were
// shared, and then the gaps are closed.
Rows unite(Control& control, const RowsView& a, const RowsView& b) {
  Rows rows = allocate(control, a.columns.size(), a.size() + b.size(), false);
  const auto longer = (a.size() > b.size() ? a : b).columns[0];
  const std::int64_t pieces = std::ssize(longer) / kPiece + 1;
  auto start = [&](const RowsView& table, std::int64_t piece) -> std::size_t {
    if (piece == 0 || piece * kPiece >= std::ssize(longer)) return piece ? table.size() : 0;
    return std::ranges::lower_bound(table.columns[0], longer[piece * kPiece]) -
           table.columns[0].begin();
  };
  std::vector<Range> written(pieces);
  parallel_for(control, pieces, 1, [&](std::int64_t piece, std::int64_t next) {
    const Range from_a{start(a, piece), start(a, next)}, from_b{start(b, piece), start(b, next)};
    const std::size_t place = from_a.first + from_b.first;
    written[piece] = {place, merge(a, from_a, b, from_b, rows, place)};
    control.add_steps(written[piece].second - place);
  });
  for (auto& column : rows.columns) {
    std::size_t size = 0;
    for (const auto& [begin, end] : written) {
      if (size < begin) std::copy(column.data() + begin, column.data() + end, column.data() + size);
      size += end - begin;
    }
    column.resize(size);
  }
  return rows;
}

Buffer<Offset> row_offsets(Control& control, std::span<const Id> column, Id size) {
  static constexpr auto kUnsorted = "the column is not sorted, or out of range";
  Buffer<Offset> offsets(std::size_t{1} + size);
  offsets[0] = 0;
  const std::int64_t grain = std::max<std::int64_t>(size / (std::ssize(column) / kPiece + 1), 64);
  parallel_for(control, size, grain, [&](std::int64_t begin, std::int64_t end) {
    const Offset first = std::ranges::lower_bound(column, begin) - column.begin();
    const Offset last = std::ranges::lower_bound(column, end) - column.begin();
    Offset* const ends = offsets.data() + 1;
    std::fill(ends + begin, ends + end, first);
    for (Offset i = first, before = begin; i < last; before = column[i++]) {
      require(before <= column[i] && column[i] < end, kUnsorted);
      ends[column[i]] = i + 1;
    }
    for (Offset v = begin, most = first; v < end; ++v) ends[v] = most = std::max(most, ends[v]);
  });
  require(offsets.back() == std::ssize(column) && (column.empty() || column[0] >= 0), kUnsorted);
  control.add_steps(column.size());
  return offsets;
}

std::array<double, 4> length_moments(Control& control, std::span<const Offset> offsets) {
  const std::int64_t rows = std::ssize(offsets) - 1;
  std::vector<std::array<double, 4>> parts(rows / kGrain + 1);
  parallel_for(control, rows, kGrain, [&](std::int64_t begin, std::int64_t end) {
    double squares = 0, cubes = 0, longest = 0;
    for (std::int64_t v = begin; v < end; ++v) {
      const auto length = static_cast<double>(offsets[v + 1] - offsets[v]);
      squares += length * length;
      cubes += length * length * length;
      longest = std::max(longest, length);
    }
    parts[begin / kGrain] = {static_cast<double>(offsets[end] - offsets[begin]), squares, cubes,
                             longest};
  });
  return std::accumulate(parts.begin() + 1, parts.end(), parts[0], [](auto a, auto b) {
    return std::array{a[0] + b[0], a[1] + b[1], a[2] + b[2], std::max(a[3], b[3])};
  });
}

Rows sort_by(Control& control, const RowsView& rows, std::size_t column, Id size) {
  const auto keys = rows.columns[column];
  Rows sorted = allocate(control, rows.columns.size(), keys.size(), !rows.weights.empty());
  std::vector<Offset> next(std::size_t{1} + size);
  for (const Id key : keys) ++next[key + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  // The first write to fresh memory is the slow one, so each column gets it in order, under limits.
  for (Offset begin = 0, key = 0; begin < std::ssize(keys); begin += kGrain) {
    const Offset end = std::min(begin + kGrain, std::ssize(keys));
    for (Offset at = begin; at < end; key += next[key + 1] <= end) {
      const Offset stop = std::min(next[key + 1], end);
      std::fill_n(sorted.columns[column].begin() + at, stop - at, static_cast<Id>(key));
      at = stop;
    }
    for (Offset at = begin; at < end; at += kIdsInPage) {
      for (std::size_t c = 0; c < rows.columns.size(); ++c) {
        if (c != column) sorted.columns[c][at] = 0;
      }
    }
    control.poll();
  }
  for_each_step(control, std::ssize(keys), [&](Offset i) {
    const Offset place = next[keys[i]]++;
    for (std::size_t c = 0; c < rows.columns.size(); ++c) {
      if (c != column) sorted.columns[c][place] = rows.columns[c][i];
    }
    if (!rows.weights.empty()) sorted.weights[place] = rows.weights[i];
  });
  return sorted;
}

Rows concatenate(Control& control, std::vector<Rows>& pieces, std::size_t arity) {
  std::vector<std::size_t> starts{0};
  bool weighted = false;
  for (const Rows& piece : pieces) {
    starts.push_back(starts.back() + piece.size());
    weighted |= !piece.weights.empty();
  }
  Rows whole = allocate(control, arity, starts.back(), weighted);
  const auto count = std::ssize(pieces);
  const std::int64_t grain = starts.back() < kGrain ? count + 1 : count / 16 + 1;
  parallel_for(control, count, grain, [&](std::int64_t begin, std::int64_t end) {
    for (std::int64_t i = begin; i < end; ++i) {
      const Rows piece = std::move(pieces[i]);
      for (std::size_t c = 0; c < arity; ++c) {
        std::ranges::copy(piece.columns[c], whole.columns[c].begin() + starts[i]);
      }
      if (weighted) std::ranges::copy(piece.weights, whole.weights.begin() + starts[i]);
    }
  });
  return whole;
}

Buffer<Id> number_rows(Control& control, const Index& a, const Index& b) {
  const bool same = a.last.data() == b.last.data() && a.offsets.data() == b.offsets.data();
  const Offset count = Offset{a.height()} + (same ? 0 : b.height());
  auto row = [&](Offset i) {
    const Index& index = i < a.height() ? a : b;
    const auto first = static_cast<Id>(i < a.height() ? i : i - a.height());
    return index.last.subspan(index.offsets[first], index.length(first));
  };
  // Equal rows end in the same column, so sorting by that and by a hash brings them together.
  Buffer<Id> numbers(Offset{a.height()} + b.height());
  std::vector<Offset> next(std::size_t{2} + a.width);
  Buffer<std::pair<Id, std::uint32_t>> keys(count);
  parallel_for(control, count, kGrain / 16, [&](std::int64_t begin, std::int64_t end) {
    for (Offset i = begin; i < end; ++i) {
      std::uint64_t hash = 0;
      for (const Id column : row(i)) hash = scatter(hash + column + 1) ^ hash >> 29;
      keys[i] = {row(i).empty() ? 0 : row(i).back() + 1, static_cast<std::uint32_t>(hash >> 32)};
    }
  });
  for (const auto& key : keys) ++next[key.first + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  Buffer<std::pair<std::uint32_t, Id>> sorted(count);
  for_each_step(control, count, [&](Offset i) {
    sorted[next[keys[i].first]++] = {keys[i].second, static_cast<Id>(i)};
  });
  control.add_steps(a.last.size() + (same ? 0 : b.last.size()));
  parallel_for(control, a.width + 1, kGrain / 16, [&](std::int64_t begin, std::int64_t end) {
    for (std::int64_t key = begin; key < end; ++key) {
      const std::span rows(sorted.data() + (key ? next[key - 1] : 0), sorted.data() + next[key]);
      std::ranges::sort(rows);
      for (std::size_t first = 0, i = 0; i < rows.size(); ++i) {
        if (rows[i].first != rows[first].first) first = i;
        std::size_t twin = first;
        while (twin < i && !std::ranges::equal(row(rows[twin].second), row(rows[i].second))) ++twin;
        numbers[rows[i].second] = rows[twin].second;
      }
    }
  });
  if (same) std::copy_n(numbers.begin(), count, numbers.begin() + count);
  return numbers;
}

Classes classify(Control& control, const std::vector<std::span<const Value>>& vectors, Id size) {
  Classes classes{Buffer<Id>(vectors.empty() ? 0 : size, 0), {}};
  for (const auto& vector : vectors) {
    PairNumbering<Value> numbering;
    for_each_step(control, size,
                  [&](Offset v) { classes.of[v] = numbering.number({classes.of[v], vector[v]}); });
  }
  if (vectors.empty()) classes.representatives.push_back(0);
  for (Id v = 0; v < std::ssize(classes.of); ++v) {
    if (classes.of[v] == classes.size()) classes.representatives.push_back(v);
  }
  return classes;
}

}  // namespace sparsefo::engine
