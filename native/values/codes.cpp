// Integers that lie close together are marked in a bitmap, and a key's code is the number of marks
// before it. Other keys go through a hash table, whose entries are sorted if order matters.
#include "values/codes.hpp"

#include <bit>
#include <cstring>
#include <numeric>

namespace sparsefo::values {
namespace {

using Word = std::uint64_t;

// One to one.
Word mix(Word word) {
  word = (word ^ word >> 32) * 0x9e3779b97f4a7c15;
  word = (word ^ word >> 32) * 0xd6e8feb86659fd93;
  return word ^ word >> 32;
}

template <class T>
Word load(const char* bytes) {
  T word;
  std::memcpy(&word, bytes, sizeof word);
  return word;
}

// Up to eight bytes as a word. Texts of one length have the same word only if they are equal.
Word short_word(const char* bytes, std::size_t size) {
  if (size >= 4)
    return Word{load<std::uint32_t>(bytes)} << 32 | load<std::uint32_t>(bytes + size - 4);
  if (size == 0) return 0;
  return load<Flag>(bytes) << 16 | load<Flag>(bytes + size / 2) << 8 | load<Flag>(bytes + size - 1);
}

Word hash_of(Int key) { return mix(static_cast<Word>(key)); }

Word hash_of(std::string_view text) {
  Word hash = text.size() * 0x9e3779b97f4a7c15;
  for (; text.size() > 8; text.remove_prefix(8)) hash = mix(hash ^ load<Word>(text.data()));
  return mix(hash ^ short_word(text.data(), text.size()));
}

// Whether keys of one hash are equal.
bool same(const Int&, const Int&) { return true; }

bool same(std::string_view a, std::string_view b) {
  if (a.size() != b.size()) return false;
  return a.size() > 8 ? a == b : short_word(a.data(), a.size()) == short_word(b.data(), b.size());
}

// Numbers keys in the order in which they come.
template <class Key>
class KeyTable {
 public:
  explicit KeyTable(Control& control) : control_(control), slots_(last_ + 1, kFree) {}

  Int size() const { return std::ssize(keys_); }

  template <class KeyOf>
  void add(Flags valid, KeyOf key_of, std::span<Id> codes) {
    for (Int begin = 0; begin < std::ssize(codes); begin += kRowsInChunk) {
      visit(begin, std::min(begin + kRowsInChunk, std::ssize(codes)), key_of,
            [&](Int row, Word hash) {
              codes[row] = is_set(valid, row) ? add(key_of(row), hash) : -1;
            });
      control_.poll();
    }
  }

  // A key that was never added gets -1.
  template <class KeyOf>
  void find(Flags valid, KeyOf key_of, std::span<Id> codes) const {
    parallel_for(control_, std::ssize(codes), kRowsInChunk, [&](Int begin, Int end) {
      visit(begin, end, key_of, [&](Int row, Word hash) {
        codes[row] = is_set(valid, row) ? slots_[slot_of(key_of(row), hash)].code : -1;
      });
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
  struct [[gnu::packed]] Slot {
    Word hash;
    Id code;
  };
  static constexpr Slot kFree{0, -1};

  // Slots are fetched some rows ahead of their use.
  template <class KeyOf, class Body>
  void visit(Int begin, Int end, KeyOf key_of, Body body) const {
    constexpr Int kAhead = 32;
    Word hashes[kAhead];
    for (Int row = begin; row < end + kAhead; ++row) {
      Word& hash = hashes[row % kAhead];
      if (row >= begin + kAhead) body(row - kAhead, hash);
      if (row < end) __builtin_prefetch(&slots_[(hash = hash_of(key_of(row))) & last_]);
    }
    control_.add_steps(end - begin);
  }

  std::size_t slot_of(const Key& key, Word hash) const {
    std::size_t at = hash & last_;
    while (slots_[at].code >= 0 &&
           !(slots_[at].hash == hash && same(keys_[slots_[at].code], key))) {
      at = (at + 1) & last_;
    }
    return at;
  }

  Id add(const Key& key, Word hash) {
    Slot& slot = slots_[slot_of(key, hash)];
    if (slot.code >= 0) return slot.code;
    slot = {hash, static_cast<Id>(size())};
    keys_.push_back(key);
    if (2 * keys_.size() > last_) grow();
    return static_cast<Id>(size() - 1);
  }

  void grow() {
    const std::size_t last = 2 * last_ + 1;
    control_.reserve(last * (sizeof(Slot) + sizeof(Key) / 2));
    Buffer<Slot> wider(last + 1, kFree);
    for (const Slot slot : slots_) {
      if (slot.code < 0) continue;
      std::size_t at = slot.hash & last;
      while (wider[at].code >= 0) at = (at + 1) & last;
      wider[at] = slot;
    }
    slots_ = std::move(wider);
    last_ = last;
  }

  Control& control_;
  std::size_t last_ = 1023;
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
      const auto key_of = [keys](Int row) -> Int { return keys[row]; };
      columns[i].defines ? table.add(columns[i].valid, key_of, codes.columns[i])
                         : table.find(columns[i].valid, key_of, codes.columns[i]);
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
    if (!column.defines) continue;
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
                 const Word bit = Word{1} << at % 64;
                 out[row] = is_set(valid, row) && at <= last && words[at / 64] & bit
                                ? earlier[at / 64] + std::popcount(words[at / 64] & (bit - 1))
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
  require(std::ranges::is_partitioned(columns, &Keys::defines),
          "keys are sought before they are known");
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
  table.add({}, [&](Int row) { return texts[row]; }, found.codes);
  for (Id row = 0; std::ssize(found.firsts) < table.size(); ++row) {
    if (found.codes[row] == std::ssize(found.firsts)) found.firsts.push_back(row);
  }
  if (ordered) {
    const auto ranks = table.ranks();
    renumber(control, found.codes, ranks);
    const auto firsts = found.firsts;
    for (Int code = 0; code < table.size(); ++code) found.firsts[ranks[code]] = firsts[code];
  }
  return found;
}

}  // namespace sparsefo::values
