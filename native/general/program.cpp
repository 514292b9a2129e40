#include "general/program.hpp"

#include <algorithm>

#include "general/eliminator.hpp"
#include "general/expect.hpp"

namespace sparsefo::general {
namespace {

// Ranges are exact for caps up to here, and a cap takes as many witnesses.
constexpr Value kLargestCap = 1 << 16;

Term load_atom(const Instruction& instruction, const World& world, Algebra& algebra) {
  Parts arguments;
  for (const std::size_t variable : instruction.operands) {
    expect(variable < kMaxVariables, "a variable is out of range");
    arguments.push_back({{}, as_argument(static_cast<Variable>(variable))});
  }
  if (instruction.head.kind == Kind::equal) {
    expect(arguments.size() == 2, "an equality needs two variables");
    return algebra.equal(arguments[0].value, arguments[1].value);
  }
  const auto relation = static_cast<std::size_t>(instruction.head.number);
  expect(relation < world.relations.size() && world.relations[relation].arity() == arguments.size(),
         "an atom fits no table");
  return algebra.atom(instruction.head.number, arguments);
}

Term load(const Instruction& instruction, std::span<const Term> earlier, const World& world,
          Eliminator& eliminator) {
  const auto& [head, operands, coefficients] = instruction;
  const auto parts = [&](std::size_t count) {
    expect(operands.size() == count, "an instruction has the wrong number of operands");
    Parts found;
    for (const std::size_t operand : operands) {
      expect(operand < earlier.size(), "an operand is not an earlier instruction");
      found.push_back({earlier[operand], head.kind == Kind::add ? coefficients[found.size()] : 0});
    }
    return found;
  };
  Algebra& algebra = eliminator.algebra();
  switch (head.kind) {
    case Kind::atom:
    case Kind::equal:
      return load_atom(instruction, world, algebra);
    case Kind::add:
      return algebra.rebuild(head, parts(coefficients.size()));
    case Kind::multiply:
      return algebra.multiply(parts(operands.size()));
    case Kind::zero:
      return algebra.zero(parts(1)[0].term);
    case Kind::clamp:
      expect(1 <= head.number && head.number <= kLargestCap, "a cap is out of range");
      return algebra.clamp(parts(1)[0].term, head.number);
    case Kind::sum:
      expect(kUncapped <= head.number && head.number <= kLargestCap, "a cap is out of range");
      expect(head.variable < kMaxVariables, "a variable is out of range");
      return eliminator.sum(head.variable, parts(1)[0].term, head.number);
    case Kind::number:
    case Kind::member:
    case Kind::all:
    case Kind::key:
      break;
  }
  throw std::invalid_argument("no instruction is of this kind");
}

std::vector<Value> values_of(std::span<const Instruction> program, bool is_vector,
                             const World& world, Eliminator& eliminator) {
  std::vector<Term> terms;
  for (const Instruction& instruction : program) {
    terms.push_back(load(instruction, terms, world, eliminator));
  }
  expect(!terms.empty() && (terms.back()->free & ~Variables{is_vector}) == 0,
         "the result has a stray free variable");
  if (!is_vector) return {terms.back()->number};
  const std::vector<Value> by_name = eliminator.values(terms.back(), 0);
  std::vector<Value> values(world.size());
  for (Id given = 0; given < world.size(); ++given) values[given] = by_name[world.name_of(given)];
  return values;
}

}  // namespace

std::vector<Value> run(std::span<const Instruction> program, bool is_vector,
                       std::span<const GivenTable> tables, const Layout& layout, Integers& integers,
                       Control& control) {
  Work work(control);
  const World world(layout, tables, integers, work);
  Team team(world, integers, control);
  try {
    Eliminator eliminator(world, integers, work, team);
    return values_of(program, is_vector, world, eliminator);
  } catch (...) {
    team.fail(std::current_exception());
    throw;
  }
}

}  // namespace sparsefo::general
