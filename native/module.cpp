// The private module sparsefo._native: what all kernels share, and one submodule for each group.
#include <nanobind/nanobind.h>
#include <nanobind/stl/string.h>

#include "common/arrays.hpp"
#include "common/control.hpp"
#include "common/exact.hpp"

namespace sparsefo {

void bind_data(nb::module_ module);
void bind_engine(nb::module_ module);
void bind_general(nb::module_ module);
void bind_sets(nb::module_ module);
void bind_patterns(nb::module_ module);
void bind_paths(nb::module_ module);
void bind_sparsity(nb::module_ module);
void bind_values(nb::module_ module);

namespace {

// What a signal handler raised, kept until the kernel has unwound.
thread_local PyObject* raised_by_signal = nullptr;

// Python runs signal handlers on its main thread alone, so the kernels' own threads do not ask.
bool interrupted() {
  if (PyGILState_GetThisThreadState() == nullptr) return false;
  nb::gil_scoped_acquire acquired;
  if (PyErr_CheckSignals() == 0) return false;
  raised_by_signal = nb::python_error().value().inc_ref().ptr();
  return true;
}

void translate(const std::exception_ptr& thrown, void*) {
  try {
    std::rethrow_exception(thrown);
  } catch (const Stopped& stopped) {
    if (stopped.limit == Limit::interrupt && raised_by_signal == nullptr) {
      PyErr_SetNone(PyExc_KeyboardInterrupt);
      return;
    }
    const nb::object error = stopped.limit == Limit::interrupt
                                 ? nb::steal(std::exchange(raised_by_signal, nullptr))
                                 : nb::module_::import_("sparsefo.errors")
                                       .attr(stopped.limit == Limit::time     ? "TimeLimitError"
                                             : stopped.limit == Limit::memory ? "MemoryLimitError"
                                                                              : "OverBudget")();
    PyErr_SetObject(error.type().ptr(), error.ptr());
  }
}

}  // namespace
}  // namespace sparsefo

NB_MODULE(_native, module) {
  using namespace sparsefo;
  nb::register_exception_translator(translate);
  // A program may hold a structure until it exits, which nanobind would report as a leak.
  nb::set_leak_warnings(false);

  nb::class_<Control>(module, "Control")
      .def("__init__",
           [](Control* self, int threads, double seconds, std::uint64_t memory) {
             new (self) Control(threads, seconds, memory, interrupted);
           })
      .def_prop_ro("threads", &Control::threads)
      .def_prop_ro("steps", &Control::steps)
      .def_rw("budget", &Control::budget)
      .def("add_steps", &Control::add_steps)
      .def_prop_ro("memory", &Control::memory)
      .def_prop_ro("waited", &Control::waited)
      .def("grant", &Control::grant)
      .def("await_turn", &Control::await_turn, nb::call_guard<nb::gil_scoped_release>())
      .def("finish", &Control::finish)
      .def("cancel", &Control::cancel)
      .def("poll",
           [](Control& self) {
             self.turn_is_over() ? without_gil([&] { self.poll(); }) : self.poll();
           })
      .def("reserve", &Control::reserve);

  nb::class_<Integers>(module, "Integers")
      .def(nb::init<>())
      .def("from_hex", &Integers::from_hex)
      .def("to_hex", &Integers::to_hex);

  bind_data(module.def_submodule("data"));
  bind_engine(module.def_submodule("engine"));
  bind_general(module.def_submodule("general"));
  bind_sets(module.def_submodule("sets"));
  bind_patterns(module.def_submodule("patterns"));
  bind_paths(module.def_submodule("paths"));
  bind_sparsity(module.def_submodule("sparsity"));
  bind_values(module.def_submodule("values"));
}
