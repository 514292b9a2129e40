#include <nanobind/stl/optional.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "common/arrays.hpp"
#include "values/codes.hpp"
#include "values/folds.hpp"
#include "values/spellings.hpp"
#include "values/texts.hpp"

namespace sparsefo {
namespace {

using namespace values;

using AnyArray = nb::ndarray<nb::ro, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Mask = std::optional<Array<bool>>;
using TextArrays = std::tuple<Array<Flag>, Array<Int>, Array<Int>>;

Ints view_ints(const AnyArray& array) {
  require(array.dtype().code == static_cast<int>(nb::dlpack::dtype_code::Int) &&
              array.itemsize() <= sizeof(Int),
          "expected signed integers");
  return {array.data(), static_cast<int>(array.itemsize()), static_cast<Int>(array.size())};
}

Flags view_flags(const Mask& mask, std::size_t rows) {
  if (!mask) return {};
  require(mask->size() == rows, "each row needs a flag");
  return {reinterpret_cast<const Flag*>(mask->data()), rows};
}

std::string_view view_bytes(const Array<Flag>& bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

Texts view_texts(const TextArrays& arrays) {
  const auto& [bytes, starts, stops] = arrays;
  require(starts.size() == stops.size(), "each text needs a start and a stop");
  return {view_bytes(bytes), view(starts), view(stops)};
}

Weighted view_weighted(const Array<Id>& codes, Int count, const Mask& chosen,
                       const std::optional<AnyArray>& weights) {
  require(0 <= count && count <= INT32_MAX, "the number of codes is out of range");
  require(!weights || weights->size() == codes.size(), "each row needs a weight");
  return {view(codes), count, view_flags(chosen, codes.size()),
          weights ? std::optional(view_ints(*weights)) : std::nullopt};
}

template <class Kernel>
nb::object run(Kernel kernel) {
  return to_numpy(without_gil(kernel));
}

template <class Kernel>
nb::tuple run_for_two(Kernel kernel) {
  auto [first, second] = without_gil(kernel);
  return nb::make_tuple(to_numpy(std::move(first)), to_numpy(std::move(second)));
}

template <class T>
nb::object gather(Control& control, const T* cells, Int size, Ids positions, Int fill) {
  return run([&] {
    auto taken = reserved<T>(control, std::ssize(positions));
    for_rows(control, std::ssize(positions), [=, out = taken.data()](Int row) {
      const Id at = positions[row];
      require(-1 <= at && at < size, "a position is out of range");
      out[row] = at < 0 ? static_cast<T>(fill) : cells[at];
    });
    return taken;
  });
}

void bind_keys(nb::module_ module) {
  module.def("gather", [](Control& control, AnyArray array, Array<Id> positions, Int fill) {
    const Ints ints = view_ints(array);
    return ints.typed(
        [&](auto* at) { return gather(control, at, ints.size, view(positions), fill); });
  });
  module.def("encode_integers", [](Control& control,
                                   std::vector<std::tuple<AnyArray, Mask, bool>> given, Int low,
                                   Int high, bool ordered) {
    std::vector<Keys> columns;
    for (const auto& [keys, valid, defines] : given) {
      columns.push_back({view_ints(keys), view_flags(valid, keys.size()), defines});
    }
    auto codes = without_gil([&] { return encode_integers(control, columns, low, high, ordered); });
    nb::list arrays;
    for (auto& column : codes.columns) arrays.append(to_numpy(std::move(column)));
    return nb::make_tuple(arrays, codes.count);
  });
  module.def(
      "tally",
      [](Control& control, Array<Id> codes, Int count, Mask chosen) {
        const Weighted rows = view_weighted(codes, count, chosen, {});
        return run([&] { return tally(control, rows); });
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg().none());
  module.def(
      "fold_groups",
      [](Control& control, bool maximum, Array<Id> codes, Int count, Mask chosen,
         AnyArray weights) {
        const Weighted rows = view_weighted(codes, count, chosen, weights);
        return run([&] { return fold_groups(control, maximum ? Fold::max : Fold::sum, rows); });
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg());
  module.def(
      "fold_dominating",
      [](Control& control, bool maximum, Array<Id> left, Array<Id> right, Int count,
         std::vector<std::tuple<Array<Id>, Array<Id>, bool>> given, Mask chosen,
         std::optional<AnyArray> weights) {
        const Weighted rows = view_weighted(right, count, chosen, weights);
        std::vector<Order> orders;
        for (const auto& [a, b, strict] : given) orders.push_back({view(a), view(b), strict});
        const Fold fold = maximum ? Fold::max : Fold::sum;
        return run([&] { return fold_dominating(control, fold, view(left), rows, orders); });
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none(),
      nb::arg().none());
}

void bind_texts(nb::module_ module) {
  module.def("encode_texts", [](Control& control, TextArrays texts, bool ordered) {
    return run_for_two([&] { return encode_texts(control, view_texts(texts), ordered); });
  });
  module.def("pack", [](Control& control, TextArrays texts) {
    return run_for_two([&] { return pack(control, view_texts(texts)); });
  });
  module.def(
      "pack_views",
      [](Control& control, Array<Flag> views, std::vector<Array<Flag>> given, Mask valid) {
        std::vector<std::string_view> buffers;
        for (const auto& buffer : given) buffers.push_back(view_bytes(buffer));
        const Flags flags = view_flags(valid, views.size() / 16);
        return run_for_two([&] { return pack_views(control, view_bytes(views), buffers, flags); });
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg().none());
  module.def("compare_texts", [](Control& control, TextArrays left, TextArrays right) {
    return run([&] { return compare_texts(control, view_texts(left), view_texts(right)); });
  });
  module.def("like", [](Control& control, TextArrays texts, TextArrays patterns) {
    return run([&] { return like(control, view_texts(texts), view_texts(patterns)); });
  });
  module.def("lengths", [](Control& control, TextArrays texts) {
    return run([&] { return lengths(control, view_texts(texts)); });
  });
  module.def("slices", [](Control& control, TextArrays texts, Array<Int> from, Array<Int> to) {
    return run_for_two([&] { return slices(control, view_texts(texts), view(from), view(to)); });
  });
  module.def("trimmed", [](Control& control, TextArrays texts) {
    return run_for_two([&] { return trimmed(control, view_texts(texts)); });
  });
  module.def("read_texts", [](Control& control, TextArrays texts, int grammar) {
    require(0 <= grammar && grammar <= static_cast<int>(Grammar::boolean), "an unknown grammar");
    auto read = without_gil(
        [&] { return read_texts(control, view_texts(texts), static_cast<Grammar>(grammar)); });
    return nb::make_tuple(to_numpy(std::move(read.traits)), to_numpy(std::move(read.digits)),
                          to_numpy(std::move(read.exponents)));
  });
}

}  // namespace

void bind_values(nb::module_ module) {
  bind_keys(module);
  bind_texts(module);
}

}  // namespace sparsefo
