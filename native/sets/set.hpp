// Sets of elements, each as a sorted list or as a bitmap, whichever is smaller.
//
// Every operation narrows a set that it is given, so none costs much more than that set's size, or
// a 64th of its range.
#pragma once

#include <bit>
#include <cstdint>
#include <deque>
#include <span>
#include <utility>
#include <vector>

#include "common/control.hpp"
#include "common/types.hpp"

namespace sparsefo::sets {

using Word = std::uint64_t;

inline Id word_of(Id element) { return element >> 6; }
inline Word bit_of(Id element) { return Word{1} << (element & 63); }
inline bool has(const Word* words, Id element) { return words[word_of(element)] & bit_of(element); }

std::vector<Word> bitmap_of(std::span<const Id> elements, Id size);

// Memory that sets share. It returns to its pool with the last of them.
class Lease {
 public:
  struct Memory {
    std::vector<Memory*>* pool;
    int users = 0;
    Buffer<Id> ids{};
    Buffer<Word> words{};
  };

  Lease() = default;
  explicit Lease(Memory* memory) : memory_(memory) { ++memory->users; }
  Lease(const Lease& other) : memory_(other.memory_) {
    if (memory_) ++memory_->users;
  }
  Lease(Lease&& other) noexcept : memory_(std::exchange(other.memory_, nullptr)) {}
  Lease& operator=(Lease other) noexcept {
    std::swap(memory_, other.memory_);
    return *this;
  }
  ~Lease() {
    if (memory_ && --memory_->users == 0) memory_->pool->push_back(memory_);
  }

  Memory* operator->() const { return memory_; }

 private:
  Memory* memory_ = nullptr;
};

// The `size` elements at `ids`; or if there are `words`, the bits of those within [from, to).
struct Set {
  Id size = 0;
  const Id* ids = nullptr;
  const Word* words = nullptr;
  Id from = 0, to = 0;
  Lease lease{};

  static Set of(std::span<const Id> list) { return {static_cast<Id>(list.size()), list.data()}; }

  std::span<const Id> list() const { return {ids, static_cast<std::size_t>(size)}; }
  Id first_word() const { return word_of(from); }
  Id end_word() const { return word_of(to + 63); }
  // The steps that one pass over the set takes.
  Id cost() const { return words ? end_word() - first_word() : size; }

  Word word(Id place) const {
    Word bits = words[place];
    if (place == first_word()) bits &= ~(bit_of(from) - 1);
    if (place == word_of(to)) bits &= bit_of(to) - 1;
    return bits;
  }

  // Calls `visit(place, bits)` with non-zero bits. A list may name a place several times.
  template <class Visit>
  void each_word(Visit visit) const {
    if (!words) {
      for (const Id element : list()) visit(word_of(element), bit_of(element));
      return;
    }
    for (Id place = first_word(); place < end_word(); ++place) {
      if (const Word bits = word(place)) visit(place, bits);
    }
  }

  template <class Visit>
  void each(Visit visit) const {
    each_word([&](Id place, Word bits) {
      for (; bits != 0; bits &= bits - 1) visit(64 * place + std::countr_zero(bits));
    });
  }

  // The greatest element below a limit, or -1.
  Id last_below(Id limit) const;
};

// One thread's operations on the subsets of [0, size), and its count of their steps.
class Algebra {
 public:
  Algebra(Id size, Meter& meter) : ones_(word_of(size) + 1, ~Word{0}), meter_(meter) {}
  Algebra(const Algebra&) = delete;

  std::uint64_t spent() const { return spent_; }
  void spend(std::uint64_t steps) {
    spent_ += steps;
    meter_.tick(steps);
  }

  Set range(Id from, Id to) const { return {to - from, nullptr, ones_.data(), from, to}; }
  bool is_range(const Set& set) const { return set.words == ones_.data(); }

  // The elements whose bit is `wanted`.
  Set masked(const Set& set, const Word* bits, bool wanted);
  // The elements that are in a sorted list, which must outlive the result.
  Set among(const Set& set, std::span<const Id> list);
  // `part` must have come from narrowing `set`.
  Set without(const Set& set, const Set& part);

  template <class Test>
  Set filtered(const Set& set, Test test) {
    return listed(set.size, [&](Id* next) {
      auto visit = [&](Id element) {
        *next = element;
        next += test(element);
      };
      if (set.words) {
        set.each(visit);
      } else {
        for (const Id element : set.list()) visit(element);
      }
      return next;
    });
  }

  // The list of at most so many elements that `write(begin)` writes. That returns their end.
  template <class Write>
  Set listed(Offset most, Write write) {
    Lease lease = borrow();
    if (std::ssize(lease->ids) <= most) lease->ids = Buffer<Id>(2 * most + 16);
    Id* begin = lease->ids.data();
    spend(most);
    return {static_cast<Id>(write(begin) - begin), begin, nullptr, 0, 0, std::move(lease)};
  }

 private:
  Lease borrow();
  template <class Compute>
  Set mapped(const Set& like, Compute compute);

  std::vector<Word> ones_;
  Meter& meter_;
  std::uint64_t spent_ = 0;
  std::vector<Lease::Memory*> pool_;
  std::deque<Lease::Memory> memories_;
};

}  // namespace sparsefo::sets
