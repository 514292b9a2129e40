#include <nanobind/stl/vector.h>

#include <algorithm>

#include "common/arrays.hpp"
#include "common/parallel.hpp"
#include "engine/owned.hpp"
#include "sets/sieve.hpp"

namespace sparsefo {
namespace {

using namespace sets;
using Ints = std::vector<int>;

// A program under construction. Each piece may only name earlier ones.
class Builder {
 public:
  Builder(engine::OwnedProgram& scalars, Id size)
      : program{scalars.program, size}, scalars_(scalars) {}

  int members(Array<Id> array) {
    const auto list = view(lists_.emplace_back(array));
    require(engine::lies_below(list, program.size) && engine::is_ascending({{list}, {}}),
            "a set is not sorted, or out of range");
    return engine::append(program.members, Members{list, bitmap_of(list, program.size)});
  }

  int filter(Keep keep, int first, int second, Ints operands) {
    check_filters(operands);
    Filter filter{keep, first, second, std::move(operands)};
    require(is_sound(filter), "a filter's parts do not fit its kind");
    return engine::append(program.filters, std::move(filter));
  }

  int quantifier(int slot, Ints parameters, int open, Ints filters, Ints apart, int across,
                 int weight, bool flat) {
    require(is_variable(slot) && are_variables(parameters), "a slot is not for elements");
    require(open < std::ssize(parameters) && (weight < 0 || is_expression(weight)),
            "a quantifier names a part that does not exist");
    for (const Ints& list : {filters, apart, open < 0 ? Ints{} : Ints{across}}) check_filters(list);
    return engine::append(program.quantifiers,
                          Quantifier{slot, parameters, open, filters, apart, across, weight, flat});
  }

  int site(int number, Ints arguments, Offset goal) {
    const Quantifier& quantifier = program.quantifiers.at(number);
    require(arguments.size() == quantifier.parameters.size() && are_variables(arguments),
            "the arguments do not fit the parameters");
    require(0 <= goal && goal < kFirstLarge, "a goal is out of range");
    scalars_.program.countable.push_back(quantifier.open < 0);
    return engine::append(program.sites, Site{number, std::move(arguments), goal});
  }

  const Quantifier& whole(int number) const {
    const Quantifier& quantifier = program.quantifiers.at(number);
    require(quantifier.parameters.empty(), "the outermost quantifier has parameters");
    return quantifier;
  }

  bool has_open_parameter(int site) const {
    return program.quantifiers[program.sites.at(site).quantifier].open >= 0;
  }

  Program program;

 private:
  bool is_variable(int slot) const { return program.scalars.slots.at(slot) == program.size; }
  bool are_variables(const Ints& slots) const {
    return std::ranges::all_of(slots, [&](int slot) { return is_variable(slot); });
  }
  bool is_expression(int node) const {
    return 0 <= node && node < std::ssize(program.scalars.nodes);
  }

  void check_filters(const Ints& numbers) const {
    for (const int number : numbers) {
      require(0 <= number && number < std::ssize(program.filters), "there is no such filter");
    }
  }

  bool is_sound(const Filter& filter) const {
    switch (filter.keep) {
      case Keep::all_of:
        return true;
      case Keep::others:
        return filter.operands.size() == 1;
      case Keep::member:
        return 0 <= filter.first && filter.first < std::ssize(program.members);
      case Keep::row: {
        const engine::Access& access = program.scalars.accesses.at(filter.first);
        return !access.mixture && access.index.weights.empty() &&
               access.index.width == program.size;
      }
      case Keep::single:
        return is_variable(filter.first);
      case Keep::uniform:
        return is_expression(filter.first);
      case Keep::each:
        return is_expression(filter.first) && is_variable(filter.second);
      case Keep::at_least:
        return has_open_parameter(filter.first) && program.sites[filter.first].goal > 0;
    }
    return false;
  }

  engine::OwnedProgram& scalars_;
  std::vector<Array<Id>> lists_;
};

// Calls `run(sieve, share)` on each thread, until one returns false. A share is every so-manieth
// element, which gives all threads their part of the hubs. There are no more shares than threads,
// since one value that is tried for a whole share costs about the same whatever its size.
template <class Run>
void in_shares(Control& control, Integers& integers, const Program& program, Run run) {
  constexpr Id kSmallestShare = 512;
  Chunks shares(std::clamp(program.size / kSmallestShare, 1, control.threads()), 1);
  const std::uint64_t spare = std::min<std::uint64_t>(control.memory() / 16, 1 << 29);
  std::atomic<bool> stopped = false;
  in_parallel(control, shares, [&] {
    Meter meter(control);
    Sieve sieve(program, integers, meter, stopped, spare / shares.size());
    for (std::int64_t first, next; shares.take(first, next);) {
      std::vector<Word> share(word_of(program.size) + 1);
      for (Offset at = first; at < program.size; at += shares.size()) {
        share[word_of(static_cast<Id>(at))] |= bit_of(static_cast<Id>(at));
      }
      try {
        if (!run(sieve, share)) stopped = true;
      } catch (const Sieve::Needless&) {
        return;
      }
    }
  });
}

Buffer<Value> summands(Control& control, Integers& integers, const Builder& built, int whole,
                       int tallied) {
  const Quantifier& quantifier = built.whole(whole);
  require(tallied < 0 || (built.has_open_parameter(tallied) && quantifier.weight < 0 &&
                          built.program.sites[tallied].arguments.size() == 1),
          "a tallied sum must be the only weight, and have one parameter, which is open");
  control.reserve(built.program.size * sizeof(Value));
  Buffer<Value> values(built.program.size, 0);
  in_shares(control, integers, built.program, [&](Sieve& sieve, const auto& share) {
    sieve.summands(quantifier, tallied, share, values.data());
    return true;
  });
  return values;
}

}  // namespace

void bind_sets(nb::module_ module) {
  nb::enum_<Keep>(module, "Keep")
      .value("ALL_OF", Keep::all_of)
      .value("OTHERS", Keep::others)
      .value("MEMBER", Keep::member)
      .value("ROW", Keep::row)
      .value("SINGLE", Keep::single)
      .value("UNIFORM", Keep::uniform)
      .value("EACH", Keep::each)
      .value("AT_LEAST", Keep::at_least);

  nb::class_<Builder>(module, "SetProgram")
      .def(nb::init<engine::OwnedProgram&, Id>(), nb::keep_alive<1, 2>())
      .def("members", &Builder::members)
      .def("filter", &Builder::filter, nb::arg("keep"), nb::arg("first") = 0, nb::arg("second") = 0,
           nb::arg("operands") = Ints())
      .def("quantifier", &Builder::quantifier)
      .def("site", &Builder::site);

  module.def("summands", [](Control& control, Integers& integers, const Builder& built, int whole,
                            int tallied) {
    return to_numpy(
        without_gil([&] { return summands(control, integers, built, whole, tallied); }));
  });
  module.def("total", [](Control& control, Integers& integers, const Builder& built, int whole,
                         int tallied) {
    return without_gil([&] {
      Total total;
      for (const Value value : summands(control, integers, built, whole, tallied)) {
        total.add(integers, value);
      }
      return total.value(integers);
    });
  });
  module.def("any", [](Control& control, Integers& integers, const Builder& built, int whole) {
    const Quantifier& quantifier = built.whole(whole);
    require(quantifier.weight < 0, "an \"exists\" takes no weights");
    std::atomic<bool> found = false;
    without_gil([&] {
      in_shares(control, integers, built.program, [&](Sieve& sieve, const auto& share) {
        return !sieve.any(quantifier, share) || !(found = true);
      });
    });
    return found.load();
  });
}

}  // namespace sparsefo
