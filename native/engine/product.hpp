// A function of matrix products, f(x, y), without building any of the products.
//
// A walk of the trie keeps one running row of entries. At each node it adds that node's rows, and
// notes how f changes at the entries that they touch. Row x of f is the sum of the changes on the
// path to x's leaf.
#pragma once

#include <optional>
#include <vector>

#include "engine/program.hpp"
#include "engine/trie.hpp"

namespace sparsefo::engine {

// Vectors that are added to a matrix: entry (x, y) gains `of_x[x] + of_y[y]`. Either may be empty.
struct Offsets {
  std::span<const Value> of_x, of_y;
};

struct Product {
  Control& control;
  Integers& integers;
  std::vector<Link> links;
  std::vector<Offsets> matrices;
  // f is the node `function`. It finds x in slot 0, y in slot 1, and the matrices' entries next.
  const Program& program;
  int function;
  // The vectors through which alone f depends on x, and on y.
  std::vector<std::span<const Value>> of_x, of_y;

  Id height() const { return links.front().left.height(); }
  Id width() const { return links.front().right.width; }
};

// f = left · right. The left rows are in the order of their second column, and have no weights.
struct Factors {
  Rows left{2}, right{2};
  Id parts = 0;

  // Makes one part of the right rows that have only their y so far. Returns -1 if there are none.
  Id close_part() {
    if (right.size() == right.columns[1].size()) return -1;
    right.columns[0].resize(right.columns[1].size(), parts);
    return parts++;
  }

  void use_part(Id x, Id part) {
    if (part < 0) return;
    left.columns[0].push_back(x);
    left.columns[1].push_back(part);
  }
};

// Throws unless the product's parts fit together and, with `reach`, it is one that the kernels for
// reachability compute.
void check(const Product& product, bool reach);

// Both return nothing if the entries that f reads do not fit into 120 bits together.
std::optional<Buffer<Value>> product_row_sums(const Product& product);
std::optional<Factors> product_factors(const Product& product);

// The same for the f that says whether any link joins x to y, and no vector of y is zero there.
// The running row is then a set of bits, and the right table has no weights.
Buffer<Value> reach_row_sums(const Product& product);
Factors reach_factors(const Product& product);

}  // namespace sparsefo::engine
