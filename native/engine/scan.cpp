#include "engine/scan.hpp"

#include <algorithm>
#include <numeric>

#include "engine/evaluate.hpp"

namespace sparsefo::engine {
namespace {

bool reads_only_vectors(const Program& program, int number) {
  const Node& node = program.nodes[number];
  return !needs_search(node.op) && std::ranges::all_of(node.operands, [&](int operand) {
    return reads_only_vectors(program, operand);
  });
}

}  // namespace

bool Scan::fits(const Program& program, const Loop& loop) {
  if (loop.levels.empty() || loop.levels.size() > 2) return false;
  if (loop.levels.size() == 2) {
    const std::vector<int>& guards = loop.levels[1].guards;
    if (guards.size() != 1 || program.accesses[guards[0]].mixture) return false;
    if (!program.accesses[guards[0]].index.middle.empty()) return false;
  }
  return std::ranges::all_of(loop.levels, [&](const Level& level) {
    return std::ranges::all_of(level.tests,
                               [&](int test) { return reads_only_vectors(program, test); });
  });
}

Scan::Scan(const Program& program, const Loop& loop, Integers& integers, Meter& meter)
    : program_(program), loop_(loop), integers_(integers), meter_(meter) {
  if (loop.levels.size() == 2) table_ = &program.accesses[loop.levels[1].guards[0]].index;
}

bool Scan::open(Id from, Id to) {
  const Offset size = to - from;
  from_ = from;
  values_.resize(size);
  std::iota(values_.begin(), values_.end(), from);
  weights_.assign(size, 1);
  for (Offset done = 0; done < size; done += kBatch) {
    const Batch batch{*this, &values_[done], nullptr, std::min(kBatch, size - done)};
    weigh(loop_.levels[0], batch, &weights_[done]);
  }
  if (!table_) return true;
  Offset wanted = 0;
  for (Id x = from; x < to; ++x) wanted += weights_[x - from] != 0 ? table_->length(x) : 0;
  return 4 * wanted >= table_->offsets[to] - table_->offsets[from];
}

// Calls `visit(batch, weights)` for the open rows, with the weights of the inner level alone.
template <class Visit>
void Scan::each_batch(Visit visit) {
  const Offset end = table_->offsets[from_ + values_.size()];
  Column weights;
  for (Offset at = table_->offsets[from_]; at < end; at += kBatch) {
    const Batch batch{*this, &table_->first[at], &table_->last[at], std::min(kBatch, end - at)};
    for (Offset i = 0; i < batch.count; ++i) weights[i] = table_->weight(at + i);
    weigh(loop_.levels[1], batch, weights.data());
    visit(batch, weights);
  }
}

std::span<const Value> Scan::sums() {
  if (!table_) return weights_;
  const Level& inner = loop_.levels[1];
  totals_.clear();
  totals_.resize(values_.size());
  if (table_->weights.empty() && inner.vectors.empty() && inner.tests.empty() &&
      inner.below.empty() && inner.above.empty()) {
    for (const Id x : values_) totals_[x - from_].add(integers_, table_->length(x));
    meter_.tick(values_.size());
  } else {
    each_batch(
        [&, totals = totals_.data(), from = from_](const Batch& batch, const Column& weights) {
          for (Offset i = 0; i < batch.count; ++i)
            totals[batch.outer[i] - from].add(integers_, weights[i]);
        });
  }
  for (std::size_t i = 0; i < weights_.size(); ++i) {
    const Value sum = totals_[i].value(integers_);
    weights_[i] = integers_.multiply(weights_[i], loop_.exists ? sum != 0 : sum);
  }
  return weights_;
}

void Scan::list(Value scale, bool weighted, Rows& rows) {
  for (Value& weight : weights_) weight = integers_.multiply(weight, scale);
  each_batch([&](const Batch& batch, Column& weights) {
    std::array<Id, kBatch> outer, inner;
    Offset kept = 0;
    for (Offset i = 0; i < batch.count; ++i) {
      outer[kept] = batch.outer[i];
      inner[kept] = batch.inner[i];
      weights[kept] = integers_.multiply(weights[i], weights_[batch.outer[i] - from_]);
      kept += weights[kept] != 0;
    }
    rows.columns[0].insert(rows.columns[0].end(), outer.begin(), outer.begin() + kept);
    rows.columns[1].insert(rows.columns[1].end(), inner.begin(), inner.begin() + kept);
    if (weighted) rows.weights.insert(rows.weights.end(), weights.begin(), weights.begin() + kept);
  });
}

// Multiplies `weights` by the level's factors.
void Scan::weigh(const Level& level, const Batch& batch, Value* weights) {
  const Offset size = batch.count;
  const Id* own = batch.slot(level.slot);
  meter_.tick(size * (1 + level.tests.size()));
  if (!level.below.empty()) {
    for (Offset i = 0; i < size; ++i) weights[i] *= own[i] < batch.outer[i];
  }
  if (!level.above.empty()) {
    for (Offset i = 0; i < size; ++i) weights[i] *= own[i] > batch.outer[i];
  }
  for (const int number : level.vectors) {
    const Value* vector = program_.vectors[number].data();
    for (Offset i = 0; i < size; ++i) weights[i] = integers_.multiply(weights[i], vector[own[i]]);
  }
  for (const int test : level.tests) {
    Column values;
    evaluate(program_, integers_, program_.nodes[test], batch, values.data());
    for (Offset i = 0; i < size; ++i) weights[i] = integers_.multiply(weights[i], values[i]);
  }
}

Value* Scan::Batch::scratch(std::size_t depth, Value&) const {
  if (depth == scan.scratch_.size()) scan.scratch_.emplace_back();
  return scan.scratch_[depth].data();
}

}  // namespace sparsefo::engine
