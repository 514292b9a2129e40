#include "common/arrays.hpp"
#include "sparsity/admissibility.hpp"
#include "sparsity/annealer.hpp"
#include "sparsity/centres.hpp"
#include "sparsity/fans.hpp"
#include "sparsity/greedy.hpp"
#include "sparsity/layout.hpp"
#include "sparsity/reach.hpp"
#include "sparsity/treedepth.hpp"
#include "sparsity/trees.hpp"

namespace sparsefo {
namespace {

using namespace sparsity;

// The arrays of a Python Graph, held for as long as a kernel reads them.
struct HeldGraph {
  explicit HeldGraph(nb::handle graph)
      : offsets(nb::cast<Array<Offset>>(graph.attr("offsets"))),
        targets(nb::cast<Array<Id>>(graph.attr("targets"))),
        rows(view_graph(offsets, targets)) {}

  Array<Offset> offsets;
  Array<Id> targets;
  Graph rows;
};

// How a kernel's argument arrives from Python.
template <class T>
struct Argument {
  using Type = T;
  static T read(T value) { return value; }
};

template <class T>
struct Argument<std::span<const T>> {
  using Type = const Array<T>&;
  static std::span<const T> read(Type array) { return view(array); }
};

template <class T>
nb::object to_python(std::vector<T>&& values) {
  return to_numpy(std::move(values));
}

nb::object to_python(Id value) { return nb::int_(value); }

template <class... Parts>
nb::object tuple_of(Parts&... parts) {
  return nb::make_tuple(to_python(std::move(parts))...);
}

nb::object to_python(Rows&& rows) { return tuple_of(rows.offsets, rows.targets); }

nb::object to_python(Peeling&& peeling) {
  return tuple_of(peeling.order, peeling.lower, peeling.core);
}

nb::object to_python(Trees&& trees) {
  return tuple_of(trees.elimination_parent, trees.spanning_parent, trees.first_child,
                  trees.second_child, trees.odd_depth, trees.path);
}

// Every kernel takes the limits and a graph, then arrays and numbers, and runs without the GIL.
template <class Result, class... Args>
void define(nb::module_& module, const char* name, Result (*kernel)(Control&, Graph, Args...)) {
  module.def(
      name, [kernel](Control& control, nb::handle graph, typename Argument<Args>::Type... args) {
        const HeldGraph held(graph);
        return to_python(
            without_gil([&] { return kernel(control, held.rows, Argument<Args>::read(args)...); }));
      });
}

struct HeldAnnealer {
  HeldAnnealer(Control& control, nb::handle graph, const Array<Id>& order, int radius, bool strong,
               std::uint64_t seed)
      : held(graph), chain(without_gil([&] {
          return Annealer::create(control, held.rows, view(order), radius, strong, seed);
        })) {}

  HeldGraph held;
  std::unique_ptr<Annealer> chain;
};

void bind_annealer(nb::module_& module) {
  nb::class_<HeldAnnealer>(module, "Annealer")
      .def(nb::init<Control&, nb::handle, const Array<Id>&, int, bool, std::uint64_t>(),
           nb::keep_alive<1, 2>())
      .def("run",
           [](HeldAnnealer& self, std::uint64_t steps, double temperature, double softness) {
             require(temperature >= 0 && softness >= 0.1 && softness < 1e9, "no such schedule");
             without_gil([&] { self.chain->run(steps, temperature, softness); });
           })
      .def("best_value", [](HeldAnnealer& self) { return self.chain->best_value(); })
      .def("best_order", [](HeldAnnealer& self) { return to_numpy(self.chain->best_order()); });
  module.attr("LARGEST_SEARCH_RADIUS") = Annealer::kLargestRadius;
}

}  // namespace

void bind_sparsity(nb::module_ module) {
  bind_annealer(module);
  define(module, "build_trees", build_trees);
  define(module, "peel", peel);
  define(module, "ranked", ranked);
  define(module, "weak_order", weak_order);
  define(module, "admissibility", admissibility);
  define(module, "colour_greedily", colour_greedily);
  define(module, "core_fans", core_fans);
  define(module, "elimination_forest", elimination_forest);
  define(module, "halving_rounds", halving_rounds);
  define(module, "light_order", light_order);
  define(module, "merge_colours", merge_colours);
  define(module, "reach_sets", reach_sets);
  define(module, "reach_sizes", reach_sizes);
  define(module, "strong_order", strong_order);
  define(module, "too_deep", too_deep);
  define(module, "weakly_reached", weakly_reached);
}

}  // namespace sparsefo
