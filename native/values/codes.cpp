// Integers that lie close together are marked in a bitmap, and a key's code is the number of marks
// before it. Other keys go through a hash table, whose entries are sorted if order matters.
#include "values/codes.hpp"

#include <bit>
#include <cstring>
#include <numeric>

namespace sparsefo::values {
namespace {

using Word = std::uint64_t;

Word mix(Word word) {
  const auto product = static_cast<unsigned __int128>(word ^ 0x2d358dccaa6c78a5) * 0x9e3779b97f4a7c15;
  return static_cast<Word>(product) ^ static_cast<Word>(product >> 64);
}

template <class T>
Word load(const char* bytes) {
  T word;
  std::memcpy(&word, bytes, sizeof word);
  return word;
}

// Up to eight bytes as a word. Texts of one length have the same word only if they are equal.
Word short_word(const char* bytes, std::size_t size) {
  if (size >= 4) return Word{load<std::uint32_t>(bytes)} << 32 | load<std::uint32_t>(bytes + size - 4);
  if (size == 0) return 0;
  return load<Flag>(bytes) << 16 | load<Flag>(bytes + size / 2) << 8 | load<Flag>(bytes + size - 1);
}

Word hash_of(Int key) { return mix(mix(static_cast<Word>(key))); }

Word hash_of(std::string_view text) {
  Word hash = text.size() * 0x9e3779b97f4a7c15;
  for (; text.size() > 8; text.remove_prefix(8)) hash = mix(hash ^ load<Word>(text.data()));
  return mix(mix(hash ^ short_word(text.data(), text.size())));
}

bool same(Int a, Int b) { return a == b; }

bool same(std::string_view a, std::string_view b) {
  if (a.size() != b.size()) return false;
  return a.size() > 8 ? a == b : short_word(a.data(), a.size()) == short_word(b.data(), b.size());
}

// Numbers keys in the order in which they come.
template <class Key>
class KeyTable {
 public:
  explicit KeyTable(Control& control) : control_(control), slots_(1 << 10, kFree) {}

  Int size() const { return std::ssize(keys_); }

  // Calls `found(row, code)` for each row. Slots are fetched a few rows ahead of their use.
  template <class KeyOf, class Found>
  void add(Int rows, Flags valid, KeyOf key_of, Found found) {
    constexpr Int kAhead = 16;
    std::uint32_t tags[kAhead];
    for_rows_in_order(control_, rows, [&](Int row) {
      if (row % kAhead == 0) {
        for (Int i = 0; i < std::min(kAhead, rows - row); ++i) {
          tags[i] = static_cast<std::uint32_t>(hash_of(key_of(row + i)));
          __builtin_prefetch(&slots_[tags[i] & (slots_.size() - 1)]);
        }
      }
      found(row, is_set(valid, row) ? code_of(key_of(row), tags[row % kAhead]) : -1);
    });
  }

  // The place of each code's key among the keys.
  Buffer<Id> ranks() const {
    auto sorted = reserved<std::pair<Key, Id>>(control_, size());
    for (Id code = 0; code < size(); ++code) sorted[code] = {keys_[code], code};
    Meter meter(control_);
    std::ranges::sort(sorted, [&](const auto& a, const auto& b) {
      meter.tick();
      return a.first < b.first;
    });
    Buffer<Id> ranks(size());
    for (Id rank = 0; rank < size(); ++rank) ranks[sorted[rank].second] = rank;
    return ranks;
  }

 private:
  struct Slot {
    std::uint32_t tag;
    Id code;
  };
  static constexpr Slot kFree{0, -1};

  Id code_of(Key key, std::uint32_t tag) {
    const std::size_t last = slots_.size() - 1;
    std::size_t at = tag & last;
    for (; slots_[at].code >= 0; at = (at + 1) & last) {
      if (slots_[at].tag == tag && same(keys_[slots_[at].code], key)) return slots_[at].code;
    }
    const auto code = static_cast<Id>(size());
    slots_[at] = {tag, code};
    keys_.push_back(key);
    if (2 * keys_.size() > last) grow();
    return code;
  }

  void grow() {
    const std::size_t last = 2 * slots_.size() - 1;
    control_.reserve(last * (sizeof(Slot) + sizeof(Key) / 2));
    Buffer<Slot> wider(last + 1, kFree);
    for (const Slot slot : slots_) {
      if (slot.code < 0) continue;
      std::size_t at = slot.tag & last;
      while (wider[at].code >= 0) at = (at + 1) & last;
      wider[at] = slot;
    }
    slots_ = std::move(wider);
  }

  Control& control_;
  Buffer<Slot> slots_;
  Buffer<Key> keys_;
};

void renumber(Control& control, Buffer<Id>& codes, const Buffer<Id>& ranks) {
  for_rows(control, std::ssize(codes), [&](Int row) {
    if (codes[row] >= 0) codes[row] = ranks[codes[row]];
  });
}

void by_hashing(Control& control, std::span<const Keys> columns, bool ordered, Codes& codes) {
  KeyTable<Int> table(control);
  for (std::size_t i = 0; i < columns.size(); ++i) {
    columns[i].keys.typed([&](const auto* keys) {
      table.add(
          columns[i].keys.size, columns[i].valid, [keys](Int row) -> Int { return keys[row]; },
          [out = codes.columns[i].data()](Int row, Id code) { out[row] = code; });
    });
  }
  codes.count = table.size();
  if (!ordered) return;
  const auto ranks = table.ranks();
  for (auto& column : codes.columns) renumber(control, column, ranks);
}

void by_bitmap(Control& control, std::span<const Keys> columns, Word low, Word last, Codes& codes) {
  auto marks = reserved<Word>(control, static_cast<Int>(last / 64 + 1));
  std::ranges::fill(marks, 0);
  for (const Keys& column : columns) {
    column.keys.typed([&](const auto* keys) {
      for_rows_in_order(control, column.keys.size,
                        [=, valid = column.valid, words = marks.data()](Int row) {
                          if (!is_set(valid, row)) return;
                          const Word at = static_cast<Word>(keys[row]) - low;
                          require(at <= last, "a key is out of range");
                          words[at / 64] |= Word{1} << at % 64;
                        });
    });
  }
  auto before = reserved<Id>(control, std::ssize(marks));
  for (std::size_t i = 0; i < marks.size(); ++i) {
    before[i] = static_cast<Id>(codes.count);
    codes.count += std::popcount(marks[i]);
  }
  for (std::size_t i = 0; i < columns.size(); ++i) {
    columns[i].keys.typed([&](const auto* keys) {
      for_rows(control, columns[i].keys.size,
               [=, valid = columns[i].valid, words = marks.data(), earlier = before.data(),
                out = codes.columns[i].data()](Int row) {
                 const Word at = static_cast<Word>(keys[row]) - low;
                 const Word below = (Word{1} << at % 64) - 1;
                 out[row] = is_set(valid, row)
                                ? earlier[at / 64] + std::popcount(words[at / 64] & below)
                                : -1;
               });
    });
  }
}

}  // namespace

Codes encode_integers(Control& control, std::span<const Keys> columns, Int low, Int high,
                      bool ordered) {
  require(low <= high, "the range of the keys is empty");
  Codes codes;
  Word rows = 0;
  for (const Keys& column : columns) {
    rows += column.keys.size;
    codes.columns.push_back(reserved<Id>(control, column.keys.size));
  }
  require(rows <= INT32_MAX, "there are too many keys");
  const Word last = static_cast<Word>(high) - static_cast<Word>(low);
  if (last / 64 <= rows) {
    by_bitmap(control, columns, static_cast<Word>(low), last, codes);
  } else {
    by_hashing(control, columns, ordered, codes);
  }
  return codes;
}

Dictionary encode_texts(Control& control, const Texts& texts, bool ordered) {
  require(texts.size() <= INT32_MAX, "there are too many texts");
  Dictionary found{reserved<Id>(control, texts.size()), {}};
  KeyTable<std::string_view> table(control);
  table.add(
      texts.size(), {}, [&](Int row) { return texts[row]; },
      [&](Int row, Id code) {
        found.codes[row] = code;
        if (code == std::ssize(found.firsts)) found.firsts.push_back(static_cast<Id>(row));
      });
  if (ordered) {
    const auto ranks = table.ranks();
    renumber(control, found.codes, ranks);
    const auto firsts = found.firsts;
    for (Int code = 0; code < table.size(); ++code) found.firsts[ranks[code]] = firsts[code];
  }
  return found;
}

}  // namespace sparsefo::values
