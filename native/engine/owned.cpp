#include "engine/owned.hpp"

#include <algorithm>
#include <array>

namespace sparsefo::engine {

RowsView view_rows(const Columns& columns, const Weights& weights) {
  require(!columns.empty(), "a table needs a column");
  RowsView rows;
  for (const auto& column : columns) {
    require(column.size() == columns[0].size(), "the columns differ in length");
    rows.columns.push_back(view(column));
  }
  if (weights) {
    require(weights->size() == rows.size(), "the weights and the columns differ in length");
    rows.weights = view(*weights);
  }
  return rows;
}

// Neither check branches on the data, so both run at the speed of memory.
bool lies_below(std::span<const Id> column, Id size) {
  Id outside = 0;
  for (const Id value : column) outside |= (value < 0) | (value >= size);
  return !outside;
}

bool is_ascending(const RowsView& rows) {
  if (rows.columns.size() == 2) {
    const Id *first = rows.columns[0].data(), *last = rows.columns[1].data();
    Id falls = 0;
    for (std::size_t i = 1; i < rows.size(); ++i) {
      falls |= (first[i] < first[i - 1]) | ((first[i] == first[i - 1]) & (last[i] <= last[i - 1]));
    }
    return !falls;
  }
  constexpr std::size_t kBatch = 2048;
  std::array<Id, kBatch> after;
  for (std::size_t start = 1; start < rows.size(); start += kBatch) {
    const std::size_t count = std::min(kBatch, rows.size() - start);
    after.fill(0);
    for (auto column = rows.columns.rbegin(); column != rows.columns.rend(); ++column) {
      const Id *own = column->data() + start, *before = own - 1;
      for (std::size_t i = 0; i < count; ++i) {
        after[i] = (own[i] > before[i]) | ((own[i] == before[i]) & after[i]);
      }
    }
    Id all = 1;
    for (std::size_t i = 0; i < count; ++i) all &= after[i];
    if (!all) return false;
  }
  return true;
}

OwnedIndex::OwnedIndex(Array<Offset> offsets_, Columns columns_, Weights weights_, Id width)
    : offsets(std::move(offsets_)), columns(std::move(columns_)), weights(std::move(weights_)) {
  require(columns.size() > 1, "an index needs two columns");
  const RowsView rows = view_rows(columns, weights);
  const Graph graph = view_graph(offsets, columns.back());
  require(lies_below(graph.targets, width), "a value lies outside its column's range");
  require(is_ascending(rows), "the rows are not distinct and in order");
  require(std::ranges::count(rows.weights, 0) == 0, "a row has the weight zero");
  const std::vector middle(rows.columns.begin() + 1, rows.columns.end() - 1);
  index = {graph.offsets, rows.columns.front(), middle, graph.targets, rows.weights, width};
  Offset longest = 0;
  for (Id v = 0; v < index.height(); ++v) longest = std::max(longest, index.length(v));
  index.longest = longest;
}

int OwnedProgram::slot(Id size) { return append(program.slots, size); }

Id OwnedProgram::domain(int slot) const {
  require(program.slots.at(slot) >= 0, "a temporary is used as a variable");
  return program.slots[slot];
}

void OwnedProgram::check_nodes(const Ints& numbers) const {
  for (const int number : numbers) {
    require(0 <= number && number < std::ssize(program.nodes), "there is no such node");
  }
}

void OwnedProgram::check(const Node& node) const {
  auto takes = [&](std::size_t operands) {
    require(node.operands.size() == operands, "a node has the wrong number of operands");
    check_nodes(node.operands);
  };
  switch (node.op) {
    case Op::number:
      return takes(0);
    case Op::vector:
      require(std::ssize(program.vectors.at(node.second)) == domain(node.first),
              "a vector's size is off");
      return takes(0);
    case Op::equal:
    case Op::unequal:
      require(domain(node.first) == domain(node.second), "variables of two kinds are compared");
      return takes(0);
    case Op::add:
      return takes(node.coefficients.size());
    case Op::multiply:
      return check_nodes(node.operands);
    case Op::zero:
    case Op::positive:
      return takes(1);
    case Op::weight:
    case Op::absent:
      require(program.accesses.at(node.second).index.width == domain(node.first),
              "a row's width is off");
      return takes(0);
    case Op::slot:
    case Op::let:
      require(program.slots.at(node.first) < 0, "a variable is used as a temporary");
      return takes(node.op == Op::let ? 2 : 0);
    case Op::count:
      require(program.countable.at(node.first), "a site with an open parameter has no sum");
      return takes(0);
    case Op::call:
      auto same_kind = [&](int a, int b) { return domain(a) == domain(b); };
      return require(
          std::ranges::equal(node.operands, program.loops.at(node.first).parameters, same_kind),
          "a call's arguments do not fit the parameters");
  }
}

int OwnedProgram::node(Op op, int first, int second, Value value, Ints operands,
                       std::vector<Value> coefficients) {
  Node node{op, first, second, value, std::move(operands), std::move(coefficients)};
  check(node);
  return append(program.nodes, std::move(node));
}

int OwnedProgram::vector(Array<Value> values) {
  return append(program.vectors, view(vectors_.emplace_back(values)));
}

int OwnedProgram::access(const OwnedIndex& index, Ints keys, const OwnedIndex* mixture) {
  require(keys.size() + 1 == index.columns.size(), "all columns but one need a key");
  require((mixture ? mixture : &index)->index.height() == domain(keys[0]), "a key's range is off");
  for (const int key : keys) domain(key);
  Access access{keep(index), std::move(keys), {}};
  if (mixture) {
    require(access.keys.size() == 1 && mixture->index.middle.empty() &&
                mixture->index.weights.empty() && mixture->index.width == index.index.height(),
            "a mixture must list the rows of a binary table");
    access.mixture = keep(*mixture);
  }
  return append(program.accesses, std::move(access));
}

int OwnedProgram::search(const OwnedIndex& graph, int key, const OwnedIndex& starts, Id radius) {
  require(graph.index.height() == graph.index.width && domain(key) <= graph.index.width &&
              graph.index.weights.empty() && radius >= 0,
          "a search needs a graph on the key's values, and a radius");
  const int number = access(graph, {key}, &starts);
  program.accesses[number].index.width = domain(key);
  program.accesses[number].radius = radius;
  return number;
}

int OwnedProgram::level(int slot, std::optional<Array<Id>> support, Ints guards, Ints below,
                        Ints above, Ints vectors, Ints tests) {
  const Id size = domain(slot);
  for (const int vector : vectors) {
    require(std::ssize(program.vectors.at(vector)) == size, "a vector's size is off");
  }
  for (const Ints* bounds : {&below, &above}) {
    for (const int bound : *bounds) require(domain(bound) == size, "a bound is of another kind");
  }
  check_nodes(tests);
  Level level{slot, size, {}, guards, below, above, vectors, tests};
  level.intersects = guards.size() > 1 && guards.size() <= kMostIntersected && above.empty() &&
                     vectors.empty() && tests.empty();
  for (const int guard : guards) {
    const Access& access = program.accesses.at(guard);
    require(access.index.width == size, "a row's width is off");
    level.intersects &= access.index.weights.empty();
  }
  if (support) {
    level.support = view(supports_.emplace_back(*support));
    require(guards.empty(), "a level with guards walks those, and has no support");
    require(lies_below(*level.support, size) && is_ascending({{*level.support}, {}}),
            "a support is not sorted, or out of range");
  }
  return append(levels_, std::move(level));
}

int OwnedProgram::loop(Ints parameters, int start, Ints levels, bool exists) {
  check_nodes({start});
  for (const int parameter : parameters) domain(parameter);
  Loop loop{std::move(parameters), start, {}, exists};
  for (const int level : levels) loop.levels.push_back(levels_.at(level));
  return append(program.loops, std::move(loop));
}

}  // namespace sparsefo::engine
