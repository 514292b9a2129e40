#include "engine/cursor.hpp"

namespace sparsefo::engine {

void Cursor::seek_further(Id key, const Value* slots) {
  if (access_->mixture) {
    if (key != key_) access_->radius ? search(key) : unfold(key);
    key_ = key;
    return;
  }
  Offset from = offsets_[key], to = offsets_[key + 1];
  for (std::size_t k = 1; k < access_->keys.size(); ++k) {
    const Id* column = access_->index.middle[k - 1].data();
    const auto value = static_cast<Id>(slots[access_->keys[k]]);
    from = bisect(column + from, column + to, value) - column;
    to = gallop(column + from, column + to, value + 1) - column;
  }
  if (last_ + from != begin_ || last_ + to != end_) move_to(last_ + from, last_ + to);
}

void Cursor::unfold(Id key) {
  if (!unfolder_) {
    unfolder_ = std::make_unique<Unfolder>(*access_->mixture, access_->index, *integers_, *meter_);
  }
  unmark();
  const std::vector<Id>& row = unfolder_->row(key);
  move_to(row.data(), row.data() + row.size());
}

void Cursor::search(Id key) {
  const Index &graph = access_->index, &starts = *access_->mixture;
  if (!searcher_) {
    searcher_ = std::make_unique<paths::Searcher>(Graph{graph.offsets, graph.last}, graph.width,
                                                  *access_->radius, *meter_);
  }
  unmark();
  const std::vector<Id>& row = searcher_->row(key, Graph{starts.offsets, starts.last}.row(key));
  move_to(row.data(), row.data() + row.size());
}

void Cursor::mark() {
  unmark();
  bits_.resize(access_->index.width / 64 + 1);
  for (const Id* place = begin_; place != end_; ++place) {
    bits_[*place / 64] |= std::uint64_t{1} << (*place % 64);
  }
  marked_begin_ = begin_;
  marked_end_ = end_;
  marked_ = true;
}

void Cursor::unmark() {
  for (const Id* place = marked_begin_; place != marked_end_; ++place) bits_[*place / 64] = 0;
  marked_begin_ = marked_end_ = nullptr;
}

}  // namespace sparsefo::engine
