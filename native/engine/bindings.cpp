#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/vector.h>

#include <algorithm>

#include "common/arrays.hpp"
#include "engine/join.hpp"
#include "engine/owned.hpp"
#include "engine/product.hpp"

namespace sparsefo {
namespace {

using namespace engine;

nb::tuple rows_to_numpy(Rows&& rows) {
  nb::list columns;
  for (auto& column : rows.columns) columns.append(to_numpy(std::move(column)));
  return nb::make_tuple(nb::tuple(columns),
                        rows.weights.empty() ? nb::none() : to_numpy(std::move(rows.weights)));
}

void bind_program(nb::module_& module) {
  nb::enum_<Op>(module, "Op")
      .value("NUMBER", Op::number)
      .value("SLOT", Op::slot)
      .value("VECTOR", Op::vector)
      .value("WEIGHT", Op::weight)
      .value("ABSENT", Op::absent)
      .value("EQUAL", Op::equal)
      .value("UNEQUAL", Op::unequal)
      .value("ADD", Op::add)
      .value("MULTIPLY", Op::multiply)
      .value("ZERO", Op::zero)
      .value("POSITIVE", Op::positive)
      .value("CALL", Op::call)
      .value("LET", Op::let)
      .value("COUNT", Op::count);

  nb::class_<OwnedIndex>(module, "Index")
      .def(nb::init<Array<Offset>, Columns, Weights, Id>(), nb::arg(), nb::arg(), nb::arg().none(),
           nb::arg());

  using Ints = std::vector<int>;
  nb::class_<OwnedProgram>(module, "LoopProgram")
      .def(nb::init<>())
      .def("slot", &OwnedProgram::slot, nb::arg() = -1)
      .def("node", &OwnedProgram::node, nb::arg("op"), nb::arg("first") = 0, nb::arg("second") = 0,
           nb::arg("value") = 0, nb::arg("operands") = Ints(),
           nb::arg("coefficients") = std::vector<Value>())
      .def("vector", &OwnedProgram::vector)
      .def("access", &OwnedProgram::access, nb::arg(), nb::arg(), nb::arg().none())
      .def("search", &OwnedProgram::search)
      .def("level", &OwnedProgram::level, nb::arg(), nb::arg().none(), nb::arg(), nb::arg(),
           nb::arg(), nb::arg(), nb::arg())
      .def("loop", &OwnedProgram::loop);
}

// Each function runs the program's last loop.
void bind_join(nb::module_& module) {
  static constexpr auto join = [](Control& control, Integers& integers, const OwnedProgram& owned) {
    require(!owned.program.loops.empty(), "the program has no loop");
    require(owned.program.loops.back().parameters.empty(), "the outermost loop has parameters");
    return Join{control, integers, owned.program, owned.program.loops.back()};
  };
  module.def("join_total", [](Control& control, Integers& integers, const OwnedProgram& program) {
    return without_gil([&] { return join_total(join(control, integers, program)); });
  });
  module.def("join_vector", [](Control& control, Integers& integers, const OwnedProgram& program) {
    const Join whole = join(control, integers, program);
    require(!whole.loop.levels.empty(), "a vector needs a level");
    return to_numpy(without_gil([&] { return join_vector(whole); }));
  });
  module.def("join_rows", [](Control& control, Integers& integers, const OwnedProgram& program,
                             const std::vector<int>& kept, bool weighted) {
    require(kept.size() > 1 && kept[0] == 0, "the outermost level and another must be kept");
    const auto levels = std::ssize(join(control, integers, program).loop.levels);
    require(std::ranges::all_of(kept, [&](int level) { return 0 <= level && level < levels; }),
            "a kept level does not exist");
    return rows_to_numpy(
        without_gil([&] { return join_rows(join(control, integers, program), kept, weighted); }));
  });
  module.def("join_stream", [](Control& control, Integers& integers, const OwnedProgram& program,
                               const std::vector<Id>& after, std::size_t limit) {
    const std::size_t levels = join(control, integers, program).loop.levels.size();
    require(limit > 0 && (after.empty() || after.size() == levels), "the batch cannot start there");
    Batch batch =
        without_gil([&] { return join_stream(join(control, integers, program), after, limit); });
    return nb::make_tuple(to_numpy(std::move(batch.values)), batch.finished);
  });
}

void bind_product(nb::module_& module) {
  nb::class_<Product>(module, "ProductKernel")
      .def(
          "__init__",
          [](Product* self, Control& control, Integers& integers, const OwnedProgram& owned,
             int function, const std::vector<int>& of_x, const std::vector<int>& of_y) {
            new (self) Product{control, integers, {}, {}, owned.program, function, {}, {}};
            for (const int vector : of_x) self->of_x.push_back(owned.program.vectors.at(vector));
            for (const int vector : of_y) self->of_y.push_back(owned.program.vectors.at(vector));
          },
          nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>(), nb::keep_alive<1, 4>())
      .def(
          "matrix",
          [](Product& self, std::optional<int> of_x, std::optional<int> of_y) {
            Offsets& offsets = self.matrices.emplace_back();
            if (of_x) offsets.of_x = self.program.vectors.at(*of_x);
            if (of_y) offsets.of_y = self.program.vectors.at(*of_y);
          },
          nb::arg().none(), nb::arg().none())
      .def(
          "link",
          [](Product& self, const OwnedIndex& left, const OwnedIndex& right, Value coefficient) {
            require(!self.matrices.empty(), "a link belongs to a matrix");
            const auto matrix = static_cast<int>(self.matrices.size() - 1);
            self.links.push_back({left.index, right.index, coefficient, matrix});
            const Link& first = self.links.front();
            require(left.index.middle.empty() && right.index.middle.empty(),
                    "a link joins two binary tables");
            require(left.index.width == right.index.height() &&
                        left.index.height() == first.left.height() &&
                        right.index.width == first.right.width,
                    "the matrices do not fit together");
          },
          nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>())
      .def("row_sums",
           [](const Product& self, bool reach) {
             check(self, reach);
             auto sums =
                 without_gil([&] { return reach ? reach_row_sums(self) : product_row_sums(self); });
             return sums ? to_numpy(std::move(*sums)) : nb::none();
           })
      .def("factors", [](const Product& self, bool reach) -> nb::object {
        check(self, reach);
        auto factors =
            without_gil([&] { return reach ? reach_factors(self) : product_factors(self); });
        if (!factors) return nb::none();
        return nb::make_tuple(rows_to_numpy(std::move(factors->left)),
                              rows_to_numpy(std::move(factors->right)), factors->parts);
      });
}

void bind_rows(nb::module_& module) {
  module.def("row_offsets", [](Control& control, const Array<Id>& column, Id size) {
    return to_numpy(without_gil([&] { return row_offsets(control, view(column), size); }));
  });
  module.def("length_moments", [](Control& control, const Array<Offset>& offsets) {
    require(offsets.size() > 0, "the offsets are empty");
    return without_gil([&] { return length_moments(control, view(offsets)); });
  });
  module.def(
      "sort_by",
      [](Control& control, const Columns& columns, const Weights& weights, std::size_t column,
         Id size) {
        require(column < columns.size(), "there is no such column");
        require(lies_below(view(columns[column]), size), "a key is out of range");
        const RowsView rows = view_rows(columns, weights);
        return rows_to_numpy(without_gil([&] { return sort_by(control, rows, column, size); }));
      },
      nb::arg(), nb::arg(), nb::arg().none(), nb::arg(), nb::arg());
  module.def("number_rows", [](Control& control, const OwnedIndex& a, const OwnedIndex& b) {
    for (const Index* index : {&a.index, &b.index}) {
      require(index->middle.empty() && index->weights.empty() && index->width == a.index.width,
              "rows are numbered in two binary 0/1 tables of one width");
    }
    return to_numpy(without_gil([&] { return number_rows(control, a.index, b.index); }));
  });
  module.def("unite", [](Control& control, const Columns& a, const Columns& b) {
    require(a.size() == b.size(), "the tables differ in arity");
    const RowsView first = view_rows(a), second = view_rows(b);
    require(is_ascending(first) && is_ascending(second), "the rows are not in order");
    return rows_to_numpy(without_gil([&] { return unite(control, first, second); }));
  });
}

}  // namespace

void bind_engine(nb::module_ module) {
  bind_program(module);
  bind_join(module);
  bind_product(module);
  bind_rows(module);
}

}  // namespace sparsefo
