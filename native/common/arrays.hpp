// NumPy arrays in and out of the kernels. Only binding files include this.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <span>

#include "common/require.hpp"
#include "common/types.hpp"

namespace sparsefo {

namespace nb = nanobind;

template <class T>
using Array = nb::ndarray<const T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

template <class T>
std::span<const T> view(const Array<T>& array) {
  return {array.data(), array.size()};
}

// Hands a vector over to NumPy without copying it. Needs the GIL.
template <class T, class Allocator>
nb::object to_numpy(std::vector<T, Allocator>&& values) {
  using Vector = std::vector<T, Allocator>;
  auto* owned = new Vector(std::move(values));
  if (owned->empty()) owned->reserve(1);
  nb::capsule owner(owned, [](void* vector) noexcept { delete static_cast<Vector*>(vector); });
  return nb::cast(nb::ndarray<nb::numpy, T, nb::ndim<1>>(owned->data(), {owned->size()}, owner));
}

template <class Kernel>
auto without_gil(Kernel kernel) {
  nb::gil_scoped_release released;
  return kernel();
}

inline Graph view_graph(const Array<Offset>& offsets, const Array<Id>& targets) {
  require(offsets.size() > 0 && view(offsets).back() == static_cast<Offset>(targets.size()),
          "the offsets do not span the targets");
  return {view(offsets), view(targets)};
}

}  // namespace sparsefo
