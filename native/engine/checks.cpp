// What the product kernels assume of their arguments.
#include <algorithm>

#include "common/require.hpp"
#include "engine/product.hpp"

namespace sparsefo::engine {
namespace {

bool is_among(std::span<const Value> vector, const std::vector<std::span<const Value>>& vectors) {
  return std::ranges::any_of(vectors, [&](auto other) { return other.data() == vector.data(); });
}

// The kernels cache the function by the classes of x and y, so it may read nothing else of them.
void check_function(const Product& product) {
  const Program& program = product.program;
  for (const Node& node : program.nodes) {
    if (node.op == Op::vector) {
      require(node.first < 2 && is_among(program.vectors[node.second],
                                         node.first == 0 ? product.of_x : product.of_y),
              "the function reads a vector that is not declared");
    }
    require(node.op != Op::equal && node.op != Op::unequal,
            "the function compares x and y themselves");
  }
  require(program.accesses.empty() && program.loops.empty(), "the function reads a table");
}

void check_reach(const Product& product) {
  require(product.matrices.size() == 1, "reach takes one matrix");
  require(product.matrices[0].of_x.empty() && product.matrices[0].of_y.empty(),
          "reach takes no offsets");
  for (const Link& link : product.links) {
    const bool unweighted = link.left.weights.empty() && link.right.weights.empty();
    require(unweighted && product.integers.sign(link.coefficient) > 0,
            "reach takes no weights and no signs");
  }
  const std::vector<Node>& nodes = product.program.nodes;
  const Node& top = nodes[product.function];
  int tests = 0;
  for (const int number : top.op == Op::multiply ? top.operands : std::vector{product.function}) {
    const Node& factor = nodes[number];
    const bool test = factor.op == Op::positive && nodes[factor.operands[0]].op == Op::slot;
    require(test || (factor.op == Op::vector && factor.first == 1), "reach has another function");
    tests += test;
  }
  require(tests == 1, "reach has another function");
  for (const auto vector : product.of_y) {
    require(std::ranges::all_of(vector, [](Value value) { return value == 0 || value == 1; }),
            "reach takes sets of y, not weights");
  }
}

}  // namespace

void check(const Product& product, bool reach) {
  const std::vector<Id>& slots = product.program.slots;
  require(!product.links.empty(), "a product needs a link");
  require(0 <= product.function && product.function < std::ssize(product.program.nodes),
          "there is no such function");
  require(slots.size() >= 2 + product.matrices.size() && slots[0] == product.height() &&
              slots[1] == product.width(),
          "the function's slots do not fit the matrices");
  auto fits = [](std::span<const Value> vector, Id size) { return std::ssize(vector) == size; };
  for (const auto& [of_x, of_y] : product.matrices) {
    require((of_x.empty() || fits(of_x, slots[0])) && (of_y.empty() || fits(of_y, slots[1])),
            "an offset's size is off");
  }
  for (const auto vector : product.of_x) require(fits(vector, slots[0]), "a vector's size is off");
  for (const auto vector : product.of_y) require(fits(vector, slots[1]), "a vector's size is off");
  check_function(product);
  if (reach) check_reach(product);
}

}  // namespace sparsefo::engine
