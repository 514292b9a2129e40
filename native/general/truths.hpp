// What is known of Booleans with one free variable, at 64 elements in a word.
//
// Hubs give many terms that combine the same few atoms and inner sums in different ways. Each of
// those is evaluated once at an element, on whichever thread gets there first. The memory is
// limited to a multiple of the universe, and what does not fit is evaluated again.
#pragma once

#include <array>
#include <atomic>
#include <deque>
#include <mutex>
#include <unordered_map>

#include "general/parcel.hpp"

namespace sparsefo::general {

using Bits = std::uint64_t;
inline constexpr Id kBitsInWord = 64;

struct TruthWord {
  std::atomic<Bits> known = 0, holds = 0;  // A bit of `holds` is set before that of `known`.
};

struct TruthPage {
  static constexpr Id kWords = 16;
  std::array<TruthWord, kWords> words;
};

struct TruthColumn {
  Parcel term;
  std::vector<std::atomic<TruthPage*>> pages;
};

class Truths {
 public:
  explicit Truths(Id size);

  // The column of a term, which is the same for every pool. Null if there is no room.
  TruthColumn* column(const Term& term);

  // Null if there is no room.
  TruthWord* word(TruthColumn& column, Id number) {
    auto& slot = column.pages[number / TruthPage::kWords];
    TruthPage* page = slot.load(std::memory_order_acquire);
    if (page == nullptr) page = add_page(slot);
    return page == nullptr ? nullptr : &page->words[number % TruthPage::kWords];
  }

 private:
  TruthPage* add_page(std::atomic<TruthPage*>& slot);

  std::size_t pages_each_;
  std::atomic<std::int64_t> room_;  // In bytes.
  std::mutex mutex_;
  std::unordered_multimap<std::uint64_t, TruthColumn> columns_;
  std::deque<TruthPage> pages_;
};

}  // namespace sparsefo::general
