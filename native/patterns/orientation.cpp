#include "patterns/orientation.hpp"

#include <algorithm>
#include <numeric>

namespace sparsefo::patterns {
namespace {

Offset start_of_seconds(const TwoWay& table) {
  return table.is_symmetric() ? 0 : table.forward.height();
}

}  // namespace

Buffer<Offset> leaving_order(Control& control, const TwoWay& table) {
  const Offset firsts = table.forward.height(), seconds = start_of_seconds(table);
  const Offset size = seconds + table.backward.height();
  control.reserve(3 * size * sizeof(Offset));
  Buffer<Offset> left(size), place(size), queue(size);
  for (Offset v = 0; v < size; ++v) {
    left[v] = v < firsts ? table.forward.length(v) : table.backward.length(v - firsts);
  }
  // The queue stays sorted by the rows left, and `starts` has the place of each such number.
  std::vector<Offset> starts(size ? std::ranges::max(left) + 1 : 0);
  for (const Offset rows : left) ++starts[rows];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for (Offset v = 0; v < size; ++v) queue[place[v] = --starts[left[v]]] = v;

  Meter meter(control);
  for (Offset turn = 0; turn < size; ++turn) {
    const Offset v = queue[turn];
    const engine::Index& index = v < firsts ? table.forward : table.backward;
    const Offset value = v < firsts ? v : v - firsts, shift = v < firsts ? seconds : 0;
    for (Offset at = index.offsets[value]; at < index.offsets[value + 1]; ++at) {
      const Offset u = index.last[at] + shift;
      if (left[u] <= left[v]) continue;
      const Offset front = starts[left[u]--]++, displaced = queue[front];
      queue[place[displaced] = place[u]] = displaced;
      queue[place[u] = front] = u;
    }
    meter.tick(1 + index.length(value));
  }
  return place;
}

OwnedRows owned_rows(Control& control, const TwoWay& table, const Buffer<Offset>& order,
                     bool forward) {
  const engine::Index& index = forward ? table.forward : table.backward;
  const Offset* own = order.data() + (forward ? 0 : start_of_seconds(table));
  const Offset* other = order.data() + (forward ? start_of_seconds(table) : 0);
  control.reserve(index.last.size() * (sizeof(Offset) + sizeof(Id)));
  Meter meter(control);
  OwnedRows owned{Buffer<Offset>(index.offsets.size()), Buffer<Offset>(index.last.size()),
                  Buffer<Id>(index.last.size())};
  Offset count = owned.offsets[0] = 0;
  for (Id v = 0; v < index.height(); ++v) {
    const Offset turn = own[v] + !forward;  // A loop goes forward.
    for (Offset at = index.offsets[v], end = index.offsets[v + 1]; at < end; ++at) {
      owned.places[count] = at;
      owned.targets[count] = index.last[at];
      count += turn <= other[index.last[at]];
    }
    owned.offsets[v + 1] = count;
    meter.tick(1 + index.length(v));
  }
  owned.places.resize(count);
  owned.targets.resize(count);
  return owned;
}

}  // namespace sparsefo::patterns
