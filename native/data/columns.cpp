// Threads read pieces of whole lines straight into the columns. They only note where new texts
// are; one thread then adds those to the vocabulary, and closes the gaps that blank lines left.
//
// The text is first cut at any line end. If a quoted field spans a cut, the piece before it ends in
// an open quote, and all is read again with cuts that the tokenizer finds.
#include "data/columns.hpp"

#include <cstring>
#include <optional>

#include "common/parallel.hpp"

namespace sparsefo {
namespace {

constexpr std::size_t kPieceBytes = 1 << 19;
constexpr std::int64_t kPiecesAtOnce = 32;

struct Piece {
  std::size_t begin, end;
  std::size_t lines = 0, room = 0, first_row = 0, rows = 0;
  std::optional<Records> records = {};
  std::vector<std::pair<Key*, std::string_view>> texts = {};
  std::optional<Malformed> fault = {};
  std::vector<std::pair<std::int64_t, std::int64_t>> jumps = {};
  std::int64_t last = -1, doubtful = -1;
};

struct Reading {
  std::string_view text;
  const Dialect& dialect;
  const Shape& shape;
  Vocabulary& vocabulary;
};

std::size_t piece_end(const Reading& reading, std::size_t begin, bool exact) {
  const std::string_view text = reading.text;
  const std::size_t end = std::min(text.find('\n', begin + kPieceBytes), text.size() - 1) + 1;
  if (!exact || text.substr(begin, end - begin).find('"') == text.npos) return end;
  Records records(text, begin, text.size(), reading.dialect);
  try {
    while (records.next() && std::cmp_less(records.position(), end)) {
    }
  } catch (const Malformed&) {
    return text.size();  // Reading the piece finds the fault again, or an earlier one.
  }
  return records.position();
}

std::size_t count_of(std::string_view text, char c) {
  std::size_t count = 0;
  for (std::size_t begin = 0; begin < text.size(); begin += 240) {
    std::uint8_t part = 0;  // A narrow sum keeps the vector lanes narrow.
    for (const char each : text.substr(begin, 240)) part += each == c;
    count += part;
  }
  return count;
}

std::vector<Piece> cut(Control& control, const Reading& reading, std::size_t begin, bool exact) {
  std::vector<Piece> pieces;
  for (; begin < reading.text.size(); begin = pieces.back().end) {
    pieces.push_back({begin, piece_end(reading, begin, exact)});
    control.poll();
  }
  parallel_for(control, std::ssize(pieces), 1, [&](std::int64_t i, std::int64_t) {
    Piece& piece = pieces[i];
    piece.lines = count_of(reading.text.substr(piece.begin, piece.end - piece.begin), '\n');
    piece.room = std::min(piece.lines, (piece.end - piece.begin) / reading.shape.fewest) + 1;
  });
  return pieces;
}

bool fits(const std::vector<std::string_view>& fields, const Shape& shape) {
  if (fields.size() <= shape.most) return fields.size() >= shape.fewest;
  return std::all_of(fields.begin() + shape.most, fields.end(), [](auto f) { return f.empty(); });
}

// Whether the quotes of a record that spans lines may be text, such as marks of ditto or inches.
// Commas are too common within fields to tell, unless both quotes stand alone.
bool may_be_rows(std::string_view record, const Records& records, const Reading& reading) {
  const char separator = reading.dialect.separator;
  if (reading.shape.fewest < 2) return false;
  for (std::size_t begin = 0, end; begin < record.size(); begin = end + 1) {
    end = std::min(record.find('\n', begin), record.size());
    const std::size_t separators = count_of(record.substr(begin, end - begin), separator);
    if (separators + 1 != reading.shape.fewest) return false;
  }
  auto is_stop = [&](char c) { return c == separator || c == '\n'; };
  return separator == '\t' || std::ranges::any_of(records.fields(), [&](std::string_view field) {
           return field.find('\n') != field.npos && is_stop(field.front()) && is_stop(field.back());
         });
}

// For a piece whose rows are not simply its lines.
void find_jumps(Piece& piece, const Reading& reading) {
  Records records(reading.text, piece.begin, piece.end, reading.dialect);
  std::int64_t line = 0, expected = -1;
  std::size_t counted = piece.begin;
  for (std::int64_t row = 0; records.next(); ++row, expected = line + 1) {
    line += count_of(reading.text.substr(counted, records.start() - counted), '\n');
    counted = piece.last = records.start();
    if (line != expected) piece.jumps.emplace_back(row, line);
    const std::string_view record = reading.text.substr(counted, records.position() - counted);
    if (piece.doubtful < 0 && record.find('\n') < record.size() - 1 &&
        may_be_rows(record, records, reading)) {
      piece.doubtful = records.start();
    }
  }
}

void read_piece(Piece& piece, const Reading& reading, std::vector<Buffer<Key>>& columns) {
  const Shape& shape = reading.shape;
  Records& records = *piece.records;
  std::size_t row = piece.first_row;
  auto keep = [&](auto field_at) {
    for (std::size_t column = 0; column < columns.size(); ++column) {
      const std::string_view field = field_at(shape.kept[column]);
      Key& cell = columns[column][row] = reading.vocabulary.find(field);
      if (cell == kEmptyKey && !field.empty()) piece.texts.emplace_back(&cell, field);
    }
  };
  std::vector<Key> integers(shape.fewest);
  std::vector<const char*> ends((shape.kept.empty() ? 0 : std::ranges::max(shape.kept)) + 2);
  // Lines that are all integers come in runs, so a failed try waits longer for the next.
  for (std::size_t next_try = row, pause = 1;; ++row) {
    if (row >= next_try) {
      const std::size_t first = row;
      for (; records.next_integers(integers); ++row) {
        for (std::size_t i = 0; i < columns.size(); ++i) columns[i][row] = integers[shape.kept[i]];
      }
      pause = row > first ? 1 : std::min<std::size_t>(2 * pause, 256);
      next_try = row + pause;
    }
    if (records.next_unquoted(shape.fewest, ends)) {
      keep([&](std::size_t index) { return records.field(index, ends); });
    } else if (!records.next()) {
      break;
    } else if (fits(records.fields(), shape)) {
      keep([&](std::size_t index) { return records.fields()[index]; });
    } else {
      throw Malformed{Malformed::width, records.start(), std::ssize(records.fields())};
    }
  }
  piece.rows = row - piece.first_row;
  const std::string_view text = reading.text.substr(0, piece.end);
  if (piece.rows != piece.lines + (text.back() != '\n')) return find_jumps(piece, reading);
  piece.jumps.emplace_back(0, 0);
  piece.last = text.substr(0, text.size() - 1).rfind('\n') + 1;
}

void append(Fields& fields, Piece& piece, std::int64_t first_line, Vocabulary& vocabulary) {
  for (const auto& [cell, field] : std::exchange(piece.texts, {})) *cell = vocabulary.add(field);
  for (auto& column : fields.columns) {
    std::memmove(&column[fields.rows], &column[piece.first_row], piece.rows * sizeof(Key));
  }
  for (const auto& [row, line] : std::exchange(piece.jumps, {})) {
    fields.jump_rows.push_back(fields.rows + row);
    fields.jump_lines.push_back(first_line + line);
  }
  fields.rows += piece.rows;
  fields.last = std::max(fields.last, piece.last);
  fields.headers += piece.records->headers();
  if (fields.first_header < 0) fields.first_header = piece.records->first_header();
  if (fields.first_empty < 0) fields.first_empty = piece.records->first_empty();
  if (fields.doubtful < 0) fields.doubtful = piece.doubtful;
  piece.records.reset();
}

// Nothing if a cut may lie within quotes.
std::optional<Fields> read_pieces(Control& control, const Reading& reading, std::size_t begin,
                                  bool exact) {
  std::vector<Piece> pieces = cut(control, reading, begin, exact);
  std::size_t room = 0;
  for (const Piece& piece : pieces) room += piece.room;
  control.reserve(room * reading.shape.kept.size() * sizeof(Key));
  Fields fields;
  fields.columns.resize(reading.shape.kept.size());
  for (auto& column : fields.columns) column = Buffer<Key>(room);

  // The first waves are small, so that the later ones find most texts in the vocabulary.
  std::int64_t lines = 0, size = control.threads();
  for (auto rest = std::span(pieces); !rest.empty(); size = std::min(2 * size, kPiecesAtOnce)) {
    const auto wave = rest.first(std::min(size, std::ssize(rest)));
    rest = rest.subspan(wave.size());
    std::size_t row = fields.rows;
    for (Piece& piece : wave) piece.first_row = std::exchange(row, row + piece.room);
    parallel_for(control, std::ssize(wave), 1, [&](std::int64_t i, std::int64_t) {
      Piece& piece = wave[i];
      piece.records.emplace(reading.text, piece.begin, piece.end, reading.dialect);
      try {
        read_piece(piece, reading, fields.columns);
      } catch (const Malformed& fault) {
        piece.fault = fault;
      }
    });
    for (Piece& piece : wave) {
      if (piece.fault) {
        const bool was_cut = !exact && piece.end < reading.text.size();
        if (was_cut && piece.fault->fault == Malformed::open_quote) return {};
        throw *piece.fault;
      }
      append(fields, piece, lines, reading.vocabulary);
      lines += piece.lines;
      control.poll();
    }
  }
  for (auto& column : fields.columns) column.resize(fields.rows);
  return fields;
}

bool needs_quotes(std::string_view text) {
  bool found = text.front() == ' ' || text.back() == ' ';
  for (const char c : text)
    found |= c == ',' || c == ';' || c == '|' || c == '"' || (c & 0xe0) == 0;
  return found;
}

void append_quoted(std::string& out, std::string_view text) {
  out += '"';
  for (const char c : text) out.append(c == '"' ? 2 : 1, c);
  out += '"';
}

}  // namespace

Fields read_columns(Control& control, std::string_view text, std::size_t begin,
                    const Dialect& dialect, const Shape& shape, Vocabulary& vocabulary) {
  const Reading reading{text, dialect, shape, vocabulary};
  if (auto fields = read_pieces(control, reading, begin, false)) return std::move(*fields);
  return *read_pieces(control, reading, begin, true);
}

bool is_plain_text(Control& control, std::string_view text) {
  std::atomic<bool> is_plain = true;
  parallel_for(control, std::ssize(text), kPieceBytes, [&](std::int64_t begin, std::int64_t end) {
    if (!is_plain) return;
    std::uint8_t odd = 0;
    for (const char c : text.substr(begin, end - begin)) {
      odd |= (static_cast<std::int8_t>(c) <= 0) | (c == '\r');
    }
    if (odd) is_plain = false;
  });
  return is_plain;
}

IntegerLines read_integer_lines(Control& control, std::string_view text, std::size_t begin,
                                char comment) {
  const Dialect dialect{' ', false, {comment}, ""};
  Records records(text, begin, text.size(), dialect);
  IntegerLines lines;
  Meter meter(control);
  auto add_blank_lines_before = [&](std::size_t end) {
    for (; begin < end; begin = std::min(text.find('\n', begin), end) + 1) {
      const std::size_t first = text.find_first_not_of(" \t\r", begin);
      if (first < end && text[first] == comment) continue;
      lines.starts.push_back(begin);
      lines.ends.push_back(lines.ends.back());
      meter.tick();
    }
  };
  for (; records.next(); begin = records.position()) {
    add_blank_lines_before(records.start());
    for (const std::string_view field : records.fields()) {
      const auto key = plain_key(field);
      if (!key) throw Malformed{Malformed::not_integer, field.data() - text.data()};
      lines.values.push_back(*key);
    }
    lines.starts.push_back(records.start());
    lines.ends.push_back(std::ssize(lines.values));
    meter.tick(records.fields().size());
  }
  add_blank_lines_before(text.size());
  return lines;
}

std::string write_csv(const std::vector<std::span<const Key>>& columns,
                      const Vocabulary& vocabulary) {
  std::string out;
  out.reserve(8 * columns.size() * columns[0].size());
  Vocabulary::Digits digits;
  for (std::size_t row = 0; row < columns[0].size(); ++row) {
    const std::size_t start = out.size();
    for (const auto column : columns) {
      const std::string_view spelling = vocabulary.spell(column[row], digits);
      if (is_text(column[row]) && needs_quotes(spelling)) {
        append_quoted(out, spelling);
      } else {
        out += spelling;
      }
      out += ',';
    }
    out.back() = '\n';
    const bool looks_blank = out.size() - start == columns.size();
    if (looks_blank) out.insert(start, "\"\"");
  }
  return out;
}

}  // namespace sparsefo
