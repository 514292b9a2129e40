#include "general/truths.hpp"

namespace sparsefo::general {
namespace {

constexpr std::int64_t kBytesEach = 256, kBytesAnyway = 8 << 20;

}  // namespace

Truths::Truths(Id size)
    : pages_each_(size / (kBitsInWord * TruthPage::kWords) + 1),
      room_(kBytesEach * size + kBytesAnyway) {}

TruthColumn* Truths::column(const Term& term) {
  Parcel parcel(term);
  const std::lock_guard lock(mutex_);
  for (auto [entry, end] = columns_.equal_range(term.hash()); entry != end; ++entry) {
    if (entry->second.term == parcel) return &entry->second;
  }
  if (room_ <= 0) return nullptr;
  room_ -= sizeof(TruthColumn) + sizeof(Value) * parcel.size() + sizeof(TruthPage*) * pages_each_;
  TruthColumn column{std::move(parcel), std::vector<std::atomic<TruthPage*>>(pages_each_)};
  return &columns_.emplace(term.hash(), std::move(column))->second;
}

TruthPage* Truths::add_page(std::atomic<TruthPage*>& slot) {
  if (room_ <= 0) return nullptr;
  const std::lock_guard lock(mutex_);
  if (slot == nullptr) {
    room_ -= sizeof(TruthPage);
    slot = &pages_.emplace_back();
  }
  return slot;
}

}  // namespace sparsefo::general
