// Splits text into records and their fields: the one tokenizer of tables and of lists of edges.
//
// Lines end in a line feed. Quoting follows RFC 4180, with padding allowed around a field.
#pragma once

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <deque>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace sparsefo {

struct Dialect {
  char separator;        // A space stands for any run of spaces and tabs.
  bool quotes;           // Whether a field may be quoted.
  std::string comments;  // A line that starts with one of these is skipped.
  std::string closers;   // From the third field on, one that starts with these ends the line.
  bool trims = true;     // Whether spaces around a field are padding, and no part of it.
  std::vector<std::string> header = {};  // A record with just these fields is skipped.
  // A line of at least so many fields, all empty, could be a row. It is one if `keeps_empty`.
  std::size_t empty_width = SIZE_MAX;
  bool keeps_empty = false;
};

// What is wrong with a text, and where. Python words the message.
struct Malformed {
  enum Fault { open_quote, after_quote, width, not_integer } fault;
  std::int64_t position;
  std::int64_t fields = 0;
};

class Records {
 public:
  Records(std::string_view text, std::size_t begin, std::size_t end, const Dialect& dialect)
      : origin_(text.data()), at_(origin_ + begin), end_(origin_ + end), dialect_(dialect) {
    const char separator = dialect.separator;
    for (const unsigned char c : dialect.comments) kinds_[c] |= kComment;
    for (const unsigned char c : dialect.closers) kinds_[c] |= kCloser;
    for (const unsigned char c : {' ', '\t', '\r'}) {
      if (separator == ' ') kinds_[c] |= kStop;
      if (separator == ' ' || (c != separator && (dialect.trims || c == '\r'))) {
        kinds_[c] |= kPadding;
      }
    }
    kinds_[static_cast<unsigned char>(separator)] |= kStop;
    kinds_['\n'] |= kStop;
    for (unsigned char c = '0'; c <= '9'; ++c) {
      if (kinds_[c] == 0) kinds_[c] = kDigit;
    }
  }

  // Moves to the next record that is neither blank nor a comment.
  bool next() {
    while (at_ < end_) {
      start_ = at_;
      if (!read_line()) {
        if (fields_.empty()) fields_.emplace_back();
        if (fields_.size() < dialect_.empty_width) continue;
        if (dialect_.keeps_empty) return true;
        if (first_empty_ < 0) first_empty_ = start();
        continue;
      }
      if (!is_header()) return true;
      if (headers_++ == 0) first_header_ = start();
    }
    return false;
  }

  // Reads the next line if it is just `values.size()` short plain integers, one separator apart.
  // Most lines of most large files are, and this takes them in a single pass.
  bool next_integers(std::span<std::int64_t> values) {
    constexpr int kMostDigits = 18;
    const char* at = at_;
    for (std::int64_t& value : values) {
      const char* const begin = at;
      if (end_ - begin <= kMostDigits) return false;
      std::int64_t number = 0;
      for (; at < begin + kMostDigits && is(*at, kDigit); ++at) number = number * 10 + (*at - '0');
      if (at == begin || (*begin == '0' && at > begin + 1)) return false;
      if (!is(*at, kStop) || (*at == '\n') != (&value == &values.back())) return false;
      value = number;
      ++at;
    }
    at_ = at;
    return true;
  }

  // Reads the next line if it has no quote, just `width` fields and an ordinary first one. Only
  // `ends.size() - 1` fields are found, for `field` to give, and the others are merely counted.
  bool next_unquoted(std::size_t width, std::span<const char*> ends) {
    const char separator = dialect_.separator;
    if (at_ == end_ || kinds_[static_cast<unsigned char>(*at_)] & ~kDigit) return false;
    if (separator == ' ' || !dialect_.closers.empty() || *at_ == kMark[0]) return false;
    std::size_t found = 0, separators = 0;
    const char* stop = nullptr;
    for (const char* at = at_; !stop; at += kBlock) {
      if (end_ - at < kBlock) return false;
      const std::uint64_t line_ends = matches(at, '\n');
      const std::uint64_t inside = (line_ends & -line_ends) - 1;
      if (dialect_.quotes && (matches(at, '"') & inside)) return false;
      std::uint64_t bits = matches(at, separator) & inside;
      separators += std::popcount(bits);
      for (; bits != 0 && found + 1 < ends.size(); bits &= bits - 1) {
        ends[found++] = at + std::countr_zero(bits);
      }
      if (line_ends) stop = at + std::countr_zero(line_ends);
    }
    if (separators + 1 != width) return false;
    ends[found] = stop;
    start_ = at_;
    const auto& header = dialect_.header;
    if (*at_ == ' ' || (!header.empty() && field(0, ends) == header[0])) return false;
    at_ = stop + 1;
    return true;
  }

  std::string_view field(std::size_t index, std::span<const char* const> ends) const {
    const char *begin = index == 0 ? start_ : ends[index - 1] + 1, *end = ends[index];
    while (begin < end && is(*begin, kPadding)) ++begin;
    while (begin < end && is(end[-1], kPadding)) --end;
    return {begin, end};
  }

  // How often the header came again, and where first.
  std::int64_t headers() const { return headers_; }
  std::int64_t first_header() const { return first_header_; }

  // Where the first line was skipped that could be a row of empty cells.
  std::int64_t first_empty() const { return first_empty_; }

  // The views stay valid as long as this object and the text do.
  const std::vector<std::string_view>& fields() const { return fields_; }
  std::int64_t start() const { return start_ - origin_; }
  std::int64_t position() const { return at_ - origin_; }

 private:
  enum Kind : std::uint8_t { kStop = 1, kPadding = 2, kComment = 4, kCloser = 8, kDigit = 16 };

  static constexpr std::ptrdiff_t kBlock = 64;

  // A bit for each byte of a block that is `c`.
  static std::uint64_t matches(const char* block, char c) {
    std::uint64_t bits = 0;
#ifdef __SSE2__
    for (int i = 0; i < kBlock; i += 16) {
      const __m128i bytes = _mm_loadu_si128(reinterpret_cast<const __m128i*>(block + i));
      const unsigned equal = _mm_movemask_epi8(_mm_cmpeq_epi8(bytes, _mm_set1_epi8(c)));
      bits |= std::uint64_t{equal} << i;
    }
#else
    static_assert(std::endian::native == std::endian::little);
    constexpr std::uint64_t kOnes = 0x0101010101010101, kLow = 0x7f * kOnes;
    for (int i = 0; i < kBlock; i += 8) {
      std::uint64_t word;
      std::memcpy(&word, block + i, 8);
      word ^= kOnes * static_cast<unsigned char>(c);
      const std::uint64_t zeros = ~(((word & kLow) + kLow) | word | kLow) >> 7;
      bits |= zeros * 0x0102040810204080 >> 56 << i;
    }
#endif
    return bits;
  }

  static constexpr std::string_view kMark = "\xef\xbb\xbf";

  // Files that were joined end to end keep their byte-order marks, in front of any quote.
  bool is_header() const {
    const auto& header = dialect_.header;
    if (header.empty() || fields_.size() < header.size()) return false;
    std::string_view first = fields_[0];
    if (first.starts_with(kMark)) {
      first.remove_prefix(kMark.size());
      if (first.size() > 1 && first.front() == '"' && first.back() == '"') {
        first = first.substr(1, first.size() - 2);
      }
    }
    return first == header[0] &&
           std::equal(header.begin() + 1, header.end(), fields_.begin() + 1) &&
           std::all_of(fields_.begin() + header.size(), fields_.end(),
                       [](std::string_view field) { return field.empty(); });
  }

  bool is(char c, Kind kind) const { return kinds_[static_cast<unsigned char>(c)] & kind; }
  bool at_line_end() const { return at_ == end_ || *at_ == '\n'; }

  void skip_padding() {
    while (at_ < end_ && is(*at_, kPadding)) ++at_;
  }

  bool read_line() {
    fields_.clear();
    bool filled = false;
    skip_padding();
    bool more = !at_line_end() && !is(*at_, kComment);
    while (more) {
      const bool quoted = dialect_.quotes && at_ < end_ && *at_ == '"';
      fields_.push_back(quoted ? read_quoted() : read_bare());
      filled |= quoted || fields_.back().find_first_not_of(' ') != std::string_view::npos;
      more = pass_separator();
    }
    if (!at_line_end()) at_ = std::find(at_, end_, '\n');
    if (at_ < end_) ++at_;
    return filled;
  }

  bool pass_separator() {
    if (at_line_end()) return false;
    if (dialect_.separator != ' ') ++at_;
    skip_padding();
    if (at_line_end()) return dialect_.separator != ' ';
    return fields_.size() < 2 || !is(*at_, kCloser);
  }

  std::string_view read_bare() {
    const char *const begin = at_, *last = at_;
    while (last < end_ && !is(*last, kStop)) ++last;
    at_ = last;
    while (last > begin && is(last[-1], kPadding)) --last;
    return {begin, last};
  }

  std::string_view read_quoted() {
    const char* const begin = ++at_;
    bool doubled = false;
    for (;; at_ += 2, doubled = true) {
      at_ = std::find(at_, end_, '"');
      if (at_ == end_) throw Malformed{Malformed::open_quote, begin - origin_ - 1};
      if (at_ + 1 == end_ || at_[1] != '"') break;
    }
    const std::string_view field(begin, at_++);
    if (dialect_.separator != ' ') skip_padding();
    if (at_ < end_ && !is(*at_, kStop)) {
      throw Malformed{Malformed::after_quote, begin - origin_ - 1};
    }
    return doubled ? undouble_quotes(field) : field;
  }

  std::string_view undouble_quotes(std::string_view field) {
    std::string& plain = unescaped_.emplace_back();
    for (std::size_t i = 0; i < field.size(); i += field[i] == '"' ? 2 : 1) plain += field[i];
    return plain;
  }

  const char *origin_, *start_ = nullptr, *at_, *end_;
  const Dialect& dialect_;
  std::uint8_t kinds_[256] = {};
  std::vector<std::string_view> fields_;
  std::deque<std::string> unescaped_;
  std::int64_t headers_ = 0, first_header_ = -1, first_empty_ = -1;
};

}  // namespace sparsefo
