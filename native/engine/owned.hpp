// Indexes and programs as Python builds them: checked piece by piece, and owning their arrays.
// Only binding files include this.
#pragma once

#include <optional>
#include <vector>

#include "common/arrays.hpp"
#include "engine/program.hpp"

namespace sparsefo::engine {

using Columns = std::vector<Array<Id>>;
using Weights = std::optional<Array<Value>>;

template <class T>
int append(std::vector<T>& list, T entry) {
  list.push_back(std::move(entry));
  return static_cast<int>(list.size() - 1);
}

RowsView view_rows(const Columns& columns, const Weights& weights = {});
bool lies_below(std::span<const Id> column, Id size);
// Whether each row comes strictly after the one before it.
bool is_ascending(const RowsView& rows);

struct OwnedIndex {
  OwnedIndex(Array<Offset> offsets, Columns columns, Weights weights, Id width);

  Array<Offset> offsets;
  Columns columns;
  Weights weights;
  Index index;
};

// Each method adds one piece, which may only name earlier ones, and returns its number.
class OwnedProgram {
 public:
  using Ints = std::vector<int>;

  int slot(Id size);
  int node(Op op, int first, int second, Value value, Ints operands,
           std::vector<Value> coefficients);
  int vector(Array<Value> values);
  int access(const OwnedIndex& index, Ints keys, const OwnedIndex* mixture);
  int search(const OwnedIndex& graph, int key, const OwnedIndex& starts, Id radius);
  int level(int slot, std::optional<Array<Id>> support, Ints guards, Ints below, Ints above,
            Ints vectors, Ints tests);
  int loop(Ints parameters, int start, Ints levels, bool exists);

  Program program;

 private:
  Id domain(int slot) const;
  void check(const Node& node) const;
  void check_nodes(const Ints& numbers) const;
  Index keep(const OwnedIndex& owned) { return indexes_.emplace_back(owned).index; }

  std::vector<OwnedIndex> indexes_;
  std::vector<Array<Value>> vectors_;
  std::vector<Array<Id>> supports_;
  std::vector<Level> levels_;
};

}  // namespace sparsefo::engine
