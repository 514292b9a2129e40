#include "values/spellings.hpp"

#include <chrono>

namespace sparsefo::values {
namespace {

constexpr Int kLongestExponent = 9999, kDay = 86400;

struct Value {
  int traits = 0;
  Int digits = 0, exponent = 0;

  void append(int digit) {
    if (__builtin_mul_overflow(digits, 10, &digits) ||
        __builtin_add_overflow(digits, digit, &digits)) {
      traits |= kLong;
    }
  }
};

class Scanner {
 public:
  explicit Scanner(std::string_view text) : at_(text.data()), end_(at_ + text.size()) {}

  bool done() const { return at_ == end_; }
  bool at_digit(Int ahead = 0) const {
    return end_ - at_ > ahead && static_cast<unsigned>(at_[ahead] - '0') < 10;
  }
  bool at(char letter) const { return !done() && *at_ == letter; }
  bool take(char letter) { return at(letter) && ++at_; }
  int take_digit() { return *at_++ - '0'; }
  int take_sign() { return take('-') ? -1 : take('+'); }

  // Exactly so many digits, whose value is at most `most`.
  bool take_field(int width, int most, int& value) {
    for (value = 0; width > 0 && at_digit(); --width) value = 10 * value + take_digit();
    return width == 0 && value <= most;
  }

  // Whether the rest is this word, in any letter case.
  bool is(std::string_view word) const {
    return std::equal(at_, end_, word.begin(), word.end(),
                      [](char letter, char lower) { return (letter | 0x20) == lower; });
  }

 private:
  const char *at_, *end_;
};

Value read_number(Scanner text, char point) {
  const int sign = text.take_sign() < 0 ? -1 : 1;
  if (!text.at_digit() && !text.at(point)) {
    if (text.is("inf") || text.is("infinity")) return {kValue | kInfinite, sign};
    return {text.is("nan") ? kNotANumber : 0};
  }
  Value value{text.at('0') && text.at_digit(1) ? kValue | kPadded : kValue};
  if (!text.at_digit() && !text.at_digit(1)) return {};
  while (text.at_digit()) value.append(text.take_digit());
  if (text.take(point)) {
    value.traits |= kFine;
    for (; text.at_digit(); --value.exponent) value.append(text.take_digit());
  }
  if (text.take('e') || text.take('E')) {
    const bool falls = text.take_sign() < 0;
    Int power = 0;
    if (!text.at_digit()) return {};
    while (text.at_digit() && power <= kLongestExponent) power = 10 * power + text.take_digit();
    if (power > kLongestExponent) return {};
    value.traits |= kFine;
    value.exponent += falls ? -power : power;
  }
  if (value.exponent < INT16_MIN) value.traits |= kLong;
  if (!(value.traits & kLong)) value.digits *= sign;
  return text.done() ? value : Value{};
}

// Takes hours, minutes and perhaps seconds. The digits after their point go to `fraction`.
bool take_clock(Scanner& text, Int& clock, Value& fraction) {
  int hours, minutes, seconds = 0;
  if (!text.take_field(text.at_digit(1) ? 2 : 1, 23, hours) || !text.take(':') ||
      !text.take_field(2, 59, minutes)) {
    return false;
  }
  if (text.take(':')) {
    if (!text.take_field(2, 59, seconds)) return false;
    if (text.take('.')) {
      if (!text.at_digit()) return false;
      for (; text.at_digit(); --fraction.exponent) fraction.append(text.take_digit());
    }
  }
  clock = hours * 3600 + minutes * 60 + seconds;
  return true;
}

Value with_seconds(Value fraction, Int seconds) {
  Value whole{fraction.traits, seconds, fraction.exponent};
  for (Int i = fraction.exponent; i < 0; ++i) whole.append(0);
  if (fraction.exponent < -18 ||
      __builtin_add_overflow(whole.digits, fraction.digits, &whole.digits)) {
    whole.traits |= kLong;
  }
  return whole;
}

bool take_zone(Scanner& text, Int& offset) {
  text.take(' ');
  if (text.take('Z') || text.take('z')) return true;
  if (text.take('U')) return text.take('T') && text.take('C');
  const int sign = text.take_sign();
  int hours, minutes = 0, seconds = 0;
  if (sign == 0 || !text.take_field(2, 23, hours)) return false;
  if ((text.take(':') || !text.done()) && !text.take_field(2, 59, minutes)) return false;
  if (text.take(':') && !text.take_field(2, 59, seconds)) return false;
  offset = sign * (hours * 3600 + minutes * 60 + seconds);
  return true;
}

Value read_instant(Scanner text) {
  int year, month, day;
  if (!text.take_field(4, 9999, year) || !text.take('-') || !text.take_field(2, 12, month) ||
      !text.take('-') || !text.take_field(2, 31, day)) {
    return {};
  }
  const auto date = std::chrono::year(year) / month / day;
  if (year == 0 || !date.ok()) return {};
  const Int midnight = Int{std::chrono::sys_days(date).time_since_epoch().count()} * kDay;
  if (text.done()) return {kValue, midnight};
  Value fraction{kValue | kFine};
  Int clock, offset = 0;
  if (!(text.take('T') || text.take(' ') || text.take('t')) || !take_clock(text, clock, fraction)) {
    return {};
  }
  if (!text.done()) {
    if (!take_zone(text, offset) || !text.done()) return {};
    fraction.traits |= kZoned;
  }
  return with_seconds(fraction, midnight + clock - offset);
}

Value read_time(Scanner text) {
  Value fraction{kValue};
  Int clock;
  return take_clock(text, clock, fraction) && text.done() ? with_seconds(fraction, clock) : Value{};
}

Value read(std::string_view text, Grammar grammar) {
  if (text.empty()) return {kEmpty};
  const Scanner scanner(text);
  switch (grammar) {
    case Grammar::number:
      return read_number(scanner, '.');
    case Grammar::comma_number:
      return read_number(scanner, ',');
    case Grammar::instant:
      return read_instant(scanner);
    case Grammar::time:
      return read_time(scanner);
    case Grammar::boolean:
      return scanner.is("true") ? Value{kValue, 1} : Value{scanner.is("false") ? kValue : 0};
  }
  return {};
}

}  // namespace

Spelled read_texts(Control& control, const Texts& texts, Grammar grammar) {
  const Int rows = texts.size();
  Spelled all{reserved<Flag>(control, rows), reserved<Int>(control, rows),
              reserved<std::int16_t>(control, rows)};
  for_rows(control, rows, [&](Int row) {
    const Value value = read(texts[row], grammar);
    const bool fits = !(value.traits & kLong);
    all.traits[row] = static_cast<Flag>(value.traits);
    all.digits[row] = fits ? value.digits : 0;
    all.exponents[row] = static_cast<std::int16_t>(fits ? value.exponent : 0);
  });
  return all;
}

}  // namespace sparsefo::values
