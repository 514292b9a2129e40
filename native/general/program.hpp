// A term as it arrives from Python: a list of instructions, each over earlier ones.
#pragma once

#include <span>
#include <vector>

#include "common/control.hpp"
#include "general/world.hpp"

namespace sparsefo::general {

// The operands of an atom or an equality are variables. All others are places in the list.
struct Instruction {
  Head head;
  std::vector<std::size_t> operands;
  std::vector<Value> coefficients;  // For an addition, one for each operand.
};

// The value of the last instruction: one number, or one for each element as variable 0.
// Throws std::invalid_argument if the program, the tables or the layout are malformed.
std::vector<Value> run(std::span<const Instruction> program, bool is_vector,
                       std::span<const GivenTable> tables, const Layout& layout, Integers& integers,
                       Control& control);

}  // namespace sparsefo::general
