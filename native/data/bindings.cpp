#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include <algorithm>

#include "common/arrays.hpp"
#include "data/columns.hpp"
#include "data/degrees.hpp"
#include "data/densify.hpp"
#include "data/encode.hpp"
#include "data/memory.hpp"
#include "data/numbering.hpp"
#include "data/sorting.hpp"

namespace sparsefo {
namespace {

template <class T>
std::vector<std::span<const T>> views(const std::vector<Array<T>>& arrays) {
  std::vector<std::span<const T>> spans;
  for (const auto& array : arrays) spans.push_back(view(array));
  return spans;
}

template <class T>
std::vector<std::span<const T>> view_table(const std::vector<Array<T>>& columns) {
  require(!columns.empty(), "there are no columns");
  for (const auto& column : columns) {
    require(column.size() == columns[0].size(), "the columns differ in length");
  }
  return views(columns);
}

template <class T>
nb::list to_list(std::vector<Buffer<T>>&& columns) {
  nb::list arrays;
  for (auto& column : columns) arrays.append(to_numpy(std::move(column)));
  return arrays;
}

nb::tuple to_tuple(Adjacency&& graph) {
  return nb::make_tuple(to_numpy(std::move(graph.offsets)), to_numpy(std::move(graph.targets)));
}

std::string_view view_text(const nb::bytes& text, std::size_t begin) {
  require(begin <= text.size(), "the start lies beyond the text");
  return {text.c_str(), text.size()};
}

void require_between(IdColumn ids, Id least, Id size) {
  bool inside = true;
  for (const Id id : ids) inside &= (id >= least) & (id < size);
  require(inside, "a number lies outside the universe");
}

std::span<const Offset> view_offsets(const Array<Offset>& offsets) {
  require(offsets.size() > 0 && offsets(0) == 0 && std::ranges::is_sorted(view(offsets)),
          "the offsets do not rise from zero");
  return view(offsets);
}

Graph checked_graph(const Array<Offset>& offsets, const Array<Id>& targets) {
  view_offsets(offsets);
  const Graph graph = view_graph(offsets, targets);
  require_between(graph.targets, 0, graph.size());
  return graph;
}

std::span<const Key> known(const Vocabulary& vocabulary, std::span<const Key> keys) {
  require(std::ranges::all_of(keys, [&](Key key) { return vocabulary.knows(key); }),
          "a key is not in the vocabulary");
  return keys;
}

void translate(const std::exception_ptr& thrown, void* type) {
  try {
    std::rethrow_exception(thrown);
  } catch (const Malformed& error) {
    constexpr const char* kNames[] = {"open_quote", "after_quote", "width", "not_integer"};
    const nb::tuple arguments = nb::make_tuple(kNames[error.fault], error.position, error.fields);
    PyErr_SetObject(static_cast<PyObject*>(type), arguments.ptr());
  }
}

void bind_vocabulary(nb::module_ module) {
  module.attr("FIRST_TEXT") = kFirstText;
  module.attr("EMPTY_KEY") = kEmptyKey;
  nb::class_<Vocabulary>(module, "Vocabulary")
      .def(nb::init<>())
      .def("__len__", &Vocabulary::texts)
      .def("add",
           [](Vocabulary& self, const std::vector<std::string_view>& spellings) {
             std::vector<Key> keys;
             for (const auto spelling : spellings) keys.push_back(self.add(spelling));
             return to_numpy(std::move(keys));
           })
      .def("add_packed",
           [](Vocabulary& self, Control& control, const Array<Offset>& offsets,
              const Array<std::uint8_t>& bytes) {
             const auto ends = view(offsets);
             require(!ends.empty() && ends[0] >= 0 && std::ranges::is_sorted(ends) &&
                         std::cmp_less_equal(ends.back(), bytes.size()),
                     "the offsets do not rise within the bytes");
             const auto* text = reinterpret_cast<const char*>(bytes.data());
             return to_numpy(without_gil([&] {
               auto keys = large_buffer<Key>(control, ends.size() - 1);
               Meter meter(control);
               for (std::size_t i = 0; i < keys.size(); ++i, meter.tick()) {
                 keys[i] = self.add({text + ends[i], text + ends[i + 1]});
               }
               return keys;
             }));
           })
      .def("find",
           [](const Vocabulary& self, const std::vector<std::string_view>& spellings) {
             std::vector<Key> keys;
             for (const auto spelling : spellings) keys.push_back(self.find(spelling));
             return to_numpy(std::move(keys));
           })
      .def("spell",
           [](const Vocabulary& self, const Array<Key>& keys) {
             nb::list spellings;
             Vocabulary::Digits digits;
             for (const Key key : known(self, view(keys)))
               spellings.append(self.spell(key, digits));
             return spellings;
           })
      .def("pack",
           [](const Vocabulary& self, const Array<Key>& keys) {
             std::vector<Offset> offsets = {0};
             std::vector<std::uint8_t> bytes;
             Vocabulary::Digits digits;
             for (const Key key : known(self, view(keys))) {
               const std::string_view spelling = self.spell(key, digits);
               bytes.insert(bytes.end(), spelling.begin(), spelling.end());
               offsets.push_back(std::ssize(bytes));
             }
             return nb::make_tuple(to_numpy(std::move(offsets)), to_numpy(std::move(bytes)));
           })
      .def("write_csv", [](const Vocabulary& self, const std::vector<Array<Key>>& arrays) {
        const auto columns = view_table(arrays);
        for (const auto column : columns) known(self, column);
        const std::string text = without_gil([&] { return write_csv(columns, self); });
        return nb::bytes(text.data(), text.size());
      });
}

void bind_reading(nb::module_ module) {
  PyObject* malformed = PyErr_NewException("sparsefo._native.data.Malformed", nullptr, nullptr);
  module.attr("Malformed") = nb::steal(malformed);
  nb::register_exception_translator(translate, malformed);

  nb::class_<Dialect>(module, "Dialect")
      .def(nb::init<char, bool, std::string, std::string, bool, std::vector<std::string>,
                    std::size_t, bool>(),
           nb::arg("separator"), nb::arg("quotes") = true, nb::arg("comments") = "",
           nb::arg("closers") = "", nb::arg("trims") = true,
           nb::arg("header") = std::vector<std::string>(), nb::arg("empty_width") = SIZE_MAX,
           nb::arg("keeps_empty") = false)
      .def_ro("separator", &Dialect::separator);

  module.def("is_plain_text", [](Control& control, nb::bytes bytes) {
    const std::string_view text = view_text(bytes, 0);
    return without_gil([&] { return is_plain_text(control, text); });
  });
  module.def("read_record", [](nb::bytes text, std::size_t begin, const Dialect& dialect) {
    Records records(view_text(text, begin), begin, text.size(), dialect);
    if (!records.next()) return nb::object(nb::none());
    return nb::object(nb::make_tuple(records.start(), records.position(), records.fields()));
  });
  module.def("find_record", [](Control& control, nb::bytes text, std::size_t begin,
                               const Dialect& dialect, std::int64_t index) {
    Records records(view_text(text, begin), begin, text.size(), dialect);
    return without_gil([&] {
      for (Meter meter(control); records.next(); meter.tick()) {
        if (index-- == 0) return records.start();
      }
      return records.position();
    });
  });
  module.def("read_columns", [](Control& control, nb::bytes bytes, std::size_t begin,
                                const Dialect& dialect, std::size_t fewest, std::size_t most,
                                std::vector<std::size_t> kept, Vocabulary& vocabulary) {
    require(fewest > 0 && (kept.empty() || std::ranges::max(kept) < fewest),
            "a kept field may be missing");
    const std::string_view text = view_text(bytes, begin);
    const Shape shape{fewest, most, std::move(kept)};
    Fields read =
        without_gil([&] { return read_columns(control, text, begin, dialect, shape, vocabulary); });
    return nb::make_tuple(to_list(std::move(read.columns)), read.rows,
                          to_numpy(std::move(read.jump_rows)), to_numpy(std::move(read.jump_lines)),
                          read.last, read.headers, read.first_header, read.first_empty,
                          read.doubtful);
  });
  module.def(
      "read_integer_lines", [](Control& control, nb::bytes bytes, std::size_t begin, char comment) {
        const std::string_view text = view_text(bytes, begin);
        auto lines = without_gil([&] { return read_integer_lines(control, text, begin, comment); });
        return nb::make_tuple(to_numpy(std::move(lines.starts)), to_numpy(std::move(lines.ends)),
                              to_numpy(std::move(lines.values)));
      });
}

void bind_building(nb::module_ module) {
  module.def("densify", [](Control& control, const std::vector<Array<Key>>& columns,
                           const Vocabulary& vocabulary) {
    Dense dense = without_gil([&] { return densify(control, views(columns), vocabulary); });
    return nb::make_tuple(std::move(dense.vocabulary), to_numpy(std::move(dense.keys)),
                          to_list(std::move(dense.columns)));
  });
  module.def("encode", [](Control& control, const Array<Key>& keys) {
    Encoded encoded = without_gil([&] { return encode(control, view(keys)); });
    return nb::make_tuple(to_numpy(std::move(encoded.distinct)),
                          to_numpy(std::move(encoded.codes)));
  });
  module.def("adjacency",
             [](Control& control, Id size,
                const std::vector<std::pair<Array<Id>, Array<Id>>>& arrays, bool loops) {
               require(size >= 0, "the size is negative");
               return to_tuple(without_gil([&] {
                 std::vector<std::pair<IdColumn, IdColumn>> pairs;
                 for (const auto& [a, b] : arrays) {
                   require(a.size() == b.size(), "the columns differ in length");
                   require_between(view(a), -1, size);
                   require_between(view(b), -1, size);
                   pairs.emplace_back(view(a), view(b));
                 }
                 return adjacency(control, size, pairs, loops);
               }));
             });
  module.def("gaifman_degrees",
             [](Control& control, Id size, const std::vector<std::vector<Array<Id>>>& arrays) {
               require(size >= 0, "the size is negative");
               std::vector<std::vector<IdColumn>> tables;
               for (const auto& table : arrays) {
                 for (const IdColumn column : tables.emplace_back(view_table(table))) {
                   require_between(column, -1, size);
                 }
               }
               return to_numpy(without_gil([&] { return gaifman_degrees(control, size, tables); }));
             });
  module.def("sources", [](Control& control, const Array<Offset>& offsets) {
    return to_numpy(without_gil([&] { return sources(control, view_offsets(offsets)); }));
  });
  module.def("sort_rows", [](Control& control, const std::vector<Array<Id>>& arrays) {
    const auto columns = view_table(arrays);
    require_between(columns[0], -1, INT32_MAX);
    return to_list(without_gil([&] { return sort_rows(control, columns); }));
  });
  module.def("number_for_locality", [](Control& control, const Array<Offset>& offsets,
                                       const Array<Id>& targets) {
    auto [order, numbers] =
        without_gil([&] { return number_for_locality(control, checked_graph(offsets, targets)); });
    return nb::make_tuple(to_numpy(std::move(order)), to_numpy(std::move(numbers)));
  });
  module.def(
      "renumber", [](Control& control, const Array<Offset>& offsets, const Array<Id>& targets,
                     const Array<Id>& order, const Array<Id>& numbers) {
        return to_tuple(without_gil([&] {
          const Graph graph = checked_graph(offsets, targets);
          for (const IdColumn permutation : {view(order), view(numbers)}) {
            require(std::ssize(permutation) == graph.size(), "the numbering has another size");
            require_between(permutation, 0, graph.size());
          }
          return renumber(control, graph, view(order), view(numbers));
        }));
      });
}

}  // namespace

void bind_data(nb::module_ module) {
  bind_vocabulary(module);
  bind_reading(module);
  bind_building(module);
}

}  // namespace sparsefo
