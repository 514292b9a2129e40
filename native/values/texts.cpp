#include "values/texts.hpp"

#include <cstring>
#include <vector>

namespace sparsefo::values {
namespace {

using Text = std::string_view;
constexpr auto kNowhere = Text::npos;

bool continues(char byte) { return (byte & 0xc0) == 0x80; }

std::size_t next_letter(Text text, std::size_t at) {
  for (++at; at < text.size() && continues(text[at]);) ++at;
  return at;
}

std::size_t last_letter(Text text, std::size_t end) {
  for (--end; end > 0 && continues(text[end]);) --end;
  return end;
}

Int rows_of(Int a, Int b) {
  require(a == b || a == 1 || b == 1, "the columns differ in length");
  return a == 1 ? b : a;
}

template <class TextOf>
Packed pack_each(Control& control, Int rows, TextOf text_of) {
  Packed packed{{}, reserved<Int>(control, rows + 1)};
  Int total = packed.offsets[0] = 0;
  for_rows_in_order(control, rows,
                    [&](Int row) { packed.offsets[row + 1] = total += std::ssize(text_of(row)); });
  packed.bytes = reserved<Flag>(control, total);
  for_rows(control, rows, [&](Int row) {
    const Text text = text_of(row);
    if (!text.empty()) std::memcpy(&packed.bytes[packed.offsets[row]], text.data(), text.size());
  });
  return packed;
}

// The parts between a pattern's percent signs each take their earliest match, but for the first
// and the last, which are tied to the ends.
class Like {
 public:
  void assign(Text pattern) {
    if (!parts_.empty() && pattern.data() == pattern_.data() && pattern.size() == pattern_.size()) {
      return;
    }
    pattern_ = pattern;
    parts_.clear();
    for (std::size_t at; (at = pattern.find('%')) != kNowhere; pattern.remove_prefix(at + 1)) {
      parts_.push_back(pattern.substr(0, at));
    }
    parts_.push_back(pattern);
    has_blanks_ = pattern_.find('_') != kNowhere;
  }

  bool matches(Text text, Meter& meter) const {
    std::size_t at = end_of(parts_.front(), text, 0);
    if (parts_.size() == 1) return at == text.size();
    for (std::size_t i = 1; at != kNowhere && i + 1 < parts_.size(); ++i) {
      at = search(parts_[i], text, at, meter);
    }
    if (at == kNowhere) return false;
    std::size_t tail = text.size();
    for (const char byte : parts_.back()) {
      if (continues(byte)) continue;
      if (tail <= at) return false;
      tail = last_letter(text, tail);
    }
    return end_of(parts_.back(), text, tail) == text.size();
  }

 private:
  static std::size_t end_of(Text part, Text text, std::size_t at) {
    for (const char byte : part) {
      if (at >= text.size() || (byte != '_' && byte != text[at])) return kNowhere;
      at = byte == '_' ? next_letter(text, at) : at + 1;
    }
    return at;
  }

  std::size_t search(Text part, Text text, std::size_t at, Meter& meter) const {
    if (!has_blanks_ || part.empty()) {
      at = text.find(part, at);
      return at == kNowhere ? at : at + part.size();
    }
    for (; at < text.size(); at = next_letter(text, at)) {
      meter.tick();
      if (const auto end = end_of(part, text, at); end != kNowhere) return end;
    }
    return kNowhere;
  }

  Text pattern_;
  std::vector<Text> parts_;
  bool has_blanks_ = false;
};

bool is_space(Text letter) {
  if (letter.size() == 1) {
    return (letter[0] >= '\t' && letter[0] <= '\r') || (letter[0] >= 0x1c && letter[0] <= ' ');
  }
  constexpr Text kWide =
      "\u0085\u00a0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a"
      "\u2028\u2029\u202f\u205f\u3000";
  return kWide.find(letter) != kNowhere;
}

template <class Cut>
Spans cut_each(Control& control, const Texts& texts, Int rows, Cut cut) {
  Spans spans{reserved<Int>(control, rows), reserved<Int>(control, rows)};
  for_rows(control, rows, [&](Int row) {
    const Text part = cut(texts.spread(row), row);
    spans.starts[row] = part.data() - texts.bytes.data();
    spans.stops[row] = spans.starts[row] + std::ssize(part);
  });
  return spans;
}

}  // namespace

Packed pack(Control& control, const Texts& texts) {
  return pack_each(control, texts.size(), [&](Int row) { return texts[row]; });
}

Packed pack_views(Control& control, Text views, std::span<const Text> buffers, Flags valid) {
  struct {
    std::uint32_t size, prefix, buffer, start;
  } constexpr kView{};
  return pack_each(control, std::ssize(views) / 16, [&](Int row) -> Text {
    if (!is_set(valid, row)) return {};
    auto view = kView;
    std::memcpy(&view, views.data() + 16 * row, 16);
    if (view.size <= 12) return {views.data() + 16 * row + 4, view.size};
    require(view.buffer < buffers.size() &&
                std::size_t{view.start} + view.size <= buffers[view.buffer].size(),
            "a text lies outside its bytes");
    return {buffers[view.buffer].data() + view.start, view.size};
  });
}

Buffer<std::int8_t> compare_texts(Control& control, const Texts& left, const Texts& right) {
  auto signs = reserved<std::int8_t>(control, rows_of(left.size(), right.size()));
  for_rows(control, std::ssize(signs), [=, out = signs.data()](Int row) {
    const int order = left.spread(row).compare(right.spread(row));
    out[row] = static_cast<std::int8_t>((order > 0) - (order < 0));
  });
  return signs;
}

Buffer<Flag> like(Control& control, const Texts& texts, const Texts& patterns) {
  auto found = reserved<Flag>(control, rows_of(texts.size(), patterns.size()));
  parallel_for(control, std::ssize(found), kRowsInChunk / 4, [&](Int begin, Int end) {
    Meter meter(control);
    Like pattern;
    for (Int row = begin; row < end; ++row) {
      pattern.assign(patterns.spread(row));
      found[row] = pattern.matches(texts.spread(row), meter);
      meter.tick();
    }
  });
  return found;
}

Buffer<Int> lengths(Control& control, const Texts& texts) {
  auto found = reserved<Int>(control, texts.size());
  for_rows(control, texts.size(), [&](Int row) {
    found[row] = std::ssize(texts[row]) - std::ranges::count_if(texts[row], continues);
  });
  return found;
}

Spans slices(Control& control, const Texts& texts, std::span<const Int> from,
             std::span<const Int> to) {
  const Int rows = rows_of(texts.size(), rows_of(std::ssize(from), std::ssize(to)));
  return cut_each(control, texts, rows, [&](Text text, Int row) {
    Int letters = 0;
    std::size_t at = 0;
    const auto advance = [&](std::span<const Int> goals) {
      const Int goal = goals[goals.size() == 1 ? 0 : row];
      for (; letters < goal && at < text.size(); ++letters) at = next_letter(text, at);
      return at;
    };
    const std::size_t start = advance(from);
    return text.substr(start, advance(to) - start);
  });
}

Spans trimmed(Control& control, const Texts& texts) {
  return cut_each(control, texts, texts.size(), [](Text text, Int) {
    while (!text.empty() && is_space(text.substr(0, next_letter(text, 0)))) {
      text.remove_prefix(next_letter(text, 0));
    }
    while (!text.empty() && is_space(text.substr(last_letter(text, text.size())))) {
      text = text.substr(0, last_letter(text, text.size()));
    }
    return text;
  });
}

}  // namespace sparsefo::values
