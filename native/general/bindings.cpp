#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "common/arrays.hpp"
#include "general/program.hpp"

namespace sparsefo {
namespace {

using namespace general;

using HeldTable = std::pair<std::vector<Array<Id>>, Array<Value>>;
using Line = std::tuple<Kind, Variable, Value, std::vector<std::size_t>, std::vector<Value>>;

nb::object eliminate(Control& control, Integers& integers, const std::vector<Line>& lines,
                     bool is_vector, const std::vector<HeldTable>& held, const Array<Id>& order,
                     Id giants, Id heavy, Id front, Id roaming,
                     const std::vector<Array<Id>>& samples, std::size_t short_row,
                     std::uint64_t long_loop) {
  std::vector<Instruction> program;
  for (const auto& [kind, variable, number, operands, coefficients] : lines) {
    program.push_back({{kind, variable, number}, operands, coefficients});
  }
  std::vector<GivenTable> tables;
  for (const auto& [columns, weights] : held) {
    tables.push_back({{}, view(weights)});
    for (const auto& column : columns) tables.back().columns.push_back(view(column));
  }
  Layout layout{view(order), giants, heavy, front, roaming, {}, short_row, long_loop};
  for (const auto& sample : samples) layout.samples.push_back(view(sample));
  return to_numpy(
      without_gil([&] { return run(program, is_vector, tables, layout, integers, control); }));
}

}  // namespace

void bind_general(nb::module_ module) {
  nb::enum_<Kind>(module, "Kind")
      .value("ATOM", Kind::atom)
      .value("EQUAL", Kind::equal)
      .value("ADD", Kind::add)
      .value("MULTIPLY", Kind::multiply)
      .value("CLAMP", Kind::clamp)
      .value("ZERO", Kind::zero)
      .value("SUM", Kind::sum);
  module.attr("MAX_VARIABLES") = kMaxVariables;
  module.attr("UNCAPPED") = kUncapped;
  module.def("eliminate", eliminate);
}

}  // namespace sparsefo
