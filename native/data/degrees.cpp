#include "data/degrees.hpp"

#include <new>
#include <numeric>

#include "common/parallel.hpp"
#include "data/memory.hpp"

namespace sparsefo {
namespace {

struct Lists {
  std::vector<Offset> offsets;
  Buffer<Id> members;

  Graph view() const { return {offsets, members}; }
};

// The distinct elements of each row.
Lists rows_of(Control& control, Id size,
              const std::vector<std::vector<std::span<const Id>>>& tables) {
  std::size_t rows = 0, cells = 0;
  for (const auto& table : tables) rows += table[0].size(), cells += table.size() * table[0].size();
  if (rows >= INT32_MAX) throw std::bad_alloc();
  control.reserve(rows * sizeof(Offset));
  Lists lists{std::vector<Offset>(rows + 1), large_buffer<Id>(control, cells)};
  std::vector<Id> last_row(size, -1);
  Meter meter(control);
  Id row = 0;
  Offset end = 0;
  for (const auto& table : tables) {
    for (std::size_t i = 0; i < table[0].size(); ++i, meter.tick(table.size())) {
      for (const auto column : table) {
        const Id v = column[i];
        if (v >= 0 && std::exchange(last_row[v], row) != row) lists.members[end++] = v;
      }
      lists.offsets[++row] = end;
    }
  }
  lists.members.resize(end);
  return lists;
}

Lists transposed(Control& control, Id size, Graph rows) {
  Lists lists{std::vector<Offset>(size + std::size_t{2}),
              large_buffer<Id>(control, rows.targets.size())};
  for (const Id v : rows.targets) ++lists.offsets[v + std::size_t{2}];
  std::partial_sum(lists.offsets.begin(), lists.offsets.end(), lists.offsets.begin());
  Meter meter(control);
  for (Id row = 0; row < rows.size(); ++row) {
    for (const Id v : rows.row(row)) lists.members[lists.offsets[v + 1]++] = row;
    meter.tick(rows.degree(row));
  }
  lists.offsets.pop_back();
  return lists;
}

}  // namespace

Buffer<Id> gaifman_degrees(Control& control, Id size,
                           const std::vector<std::vector<std::span<const Id>>>& tables) {
  const Lists by_row = rows_of(control, size, tables);
  const Lists by_element = transposed(control, size, by_row.view());
  const Graph rows = by_row.view(), elements = by_element.view();
  auto degrees = large_buffer<Id>(control, size);
  Chunks chunks(size, 16);
  in_parallel(control, chunks, [&] {
    std::vector<Id> seen_from(size, -1);
    Meter meter(control);
    for (std::int64_t begin, end; chunks.take(begin, end);) {
      for (Id v = static_cast<Id>(begin); v < end; ++v, meter.tick()) {
        if (elements.degree(v) == 1) {
          degrees[v] = static_cast<Id>(rows.degree(elements.row(v)[0]) - 1);
          continue;
        }
        Id degree = 0;
        seen_from[v] = v;
        for (const Id row : elements.row(v)) {
          for (const Id u : rows.row(row)) degree += std::exchange(seen_from[u], v) != v;
          meter.tick(rows.degree(row));
        }
        degrees[v] = degree;
      }
    }
  });
  return degrees;
}

}  // namespace sparsefo
