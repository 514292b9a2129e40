#include "common/exact.hpp"

#include <algorithm>
#include <cstdio>

namespace sparsefo {

Integers::Large Integers::widen(__int128 wide) {
  Large number{wide < 0, {}};
  const auto bits = static_cast<unsigned __int128>(wide);
  for (auto rest = wide < 0 ? -bits : bits; rest != 0; rest >>= 32) {
    number.digits.push_back(static_cast<std::uint32_t>(rest));
  }
  return number;
}

Integers::Large Integers::large(Value value) {
  if (is_small(value)) return widen(value);
  const std::lock_guard lock(mutex_);
  return *numbers_.at(value - kFirstLarge);
}

Value Integers::intern(Large number) {
  auto& digits = number.digits;
  while (!digits.empty() && digits.back() == 0) digits.pop_back();
  if (digits.size() <= 2) {
    __int128 wide = 0;
    for (auto i = digits.size(); i-- > 0;) wide = wide << 32 | digits[i];
    if (number.negative) wide = -wide;
    if (wide >= -kFirstLarge && wide < kFirstLarge) return static_cast<Value>(wide);
  }
  const std::lock_guard lock(mutex_);
  const auto [entry, fresh] = values_.emplace(std::move(number), kFirstLarge + numbers_.size());
  if (fresh) numbers_.push_back(&entry->first);
  return entry->second;
}

Value Integers::from_wide(__int128 wide) { return intern(widen(wide)); }

Value Integers::add_large(Value a, Value b) { return intern(sum(large(a), large(b))); }

Integers::Large Integers::sum(Large x, Large y) {
  const auto length = std::max(x.digits.size(), y.digits.size()) + 1;
  x.digits.resize(length);
  y.digits.resize(length);
  if (std::lexicographical_compare(x.digits.rbegin(), x.digits.rend(), y.digits.rbegin(),
                                   y.digits.rend())) {
    std::swap(x, y);
  }
  const std::int64_t direction = x.negative == y.negative ? 1 : -1;
  std::int64_t carry = 0;
  for (std::size_t i = 0; i < length; ++i) {
    carry += x.digits[i] + direction * y.digits[i];
    x.digits[i] = static_cast<std::uint32_t>(carry);
    carry >>= 32;
  }
  while (!x.digits.empty() && x.digits.back() == 0) x.digits.pop_back();
  return x;
}

Value Integers::multiply_large(Value a, Value b) {
  const Large x = large(a), y = large(b);
  Large product{x.negative != y.negative, {}};
  product.digits.resize(x.digits.size() + y.digits.size());
  for (std::size_t i = 0; i < x.digits.size(); ++i) {
    std::uint64_t carry = 0;
    for (std::size_t j = 0; j < y.digits.size(); ++j) {
      carry += std::uint64_t{x.digits[i]} * y.digits[j] + product.digits[i + j];
      product.digits[i + j] = static_cast<std::uint32_t>(carry);
      carry >>= 32;
    }
    product.digits[i + y.digits.size()] = static_cast<std::uint32_t>(carry);
  }
  return intern(std::move(product));
}

Value Integers::from_hex(const std::string& text) {
  Large number{text.starts_with('-'), {}};
  const std::size_t first = number.negative;
  for (std::size_t end = text.size(); end > first;) {
    const std::size_t length = std::min<std::size_t>(8, end - first);
    end -= length;
    number.digits.push_back(std::stoul(text.substr(end, length), nullptr, 16));
  }
  return intern(std::move(number));
}

std::string Integers::to_hex(Value value) {
  const Large number = large(value);
  std::string text = number.negative ? "-0" : "0";
  for (auto i = number.digits.size(); i-- > 0;) {
    char digit[9];
    std::snprintf(digit, sizeof digit, "%08x", number.digits[i]);
    text += digit;
  }
  return text;
}

void Total::add_large(Integers& integers, Value value) {
  if (!large_) large_ = std::make_unique<Integers::Large>();
  *large_ = Integers::sum(std::move(*large_), integers.large(value));
}

Value Total::large_value(Integers& integers) const {
  const Integers::Large rest = Integers::widen(wide_ + small_);
  return integers.intern(large_ ? Integers::sum(*large_, rest) : rest);
}

}  // namespace sparsefo
