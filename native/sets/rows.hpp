// What is known of the quantifiers with two parameters, row by row.
//
// Such a quantifier is a matrix, and the same rows are asked for again and again, above all those
// of hubs. A row gets bitmaps for its results once asking has cost more than clearing them does.
#pragma once

#include <memory>
#include <vector>

#include "sets/tally.hpp"

namespace sparsefo::sets {

class Rows {
 public:
  struct Row {
    Offset spent = 0;
    std::unique_ptr<Tally> results;
  };

  Rows(Id size, std::size_t quantifiers, std::uint64_t bytes)
      : size_(size), rows_left_(bytes / (size / 3 + sizeof(Tally))), matrices_(quantifiers) {}

  Row& row(int quantifier, Offset goal, Id element) {
    for (Matrix& matrix : matrices_[quantifier]) {
      if (matrix.goal == goal) return matrix.rows[element];
    }
    return matrices_[quantifier].emplace_back(Matrix{goal, std::vector<Row>(size_)}).rows[element];
  }

  void charge(Row& row, Offset steps) {
    if (row.results || steps <= 0 || (row.spent += steps) < 8 * word_of(size_) + 64) return;
    if (rows_left_ == 0) return;
    --rows_left_;
    row.results = std::make_unique<Tally>();
    row.results->start(size_, 1);
  }

 private:
  struct Matrix {
    Offset goal;
    std::vector<Row> rows;
  };

  Id size_;
  std::uint64_t rows_left_;
  std::vector<std::vector<Matrix>> matrices_;
};

}  // namespace sparsefo::sets
