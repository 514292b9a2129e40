// The loops over the elements of a cluster or of the universe, and the memos that threads share.
//
// A loop starts on its own thread, and is posted to the team once it has proved long. Each reads
// its list from the end, where the elements of small degree are.
#include <algorithm>
#include <mutex>
#include <ranges>

#include "general/eliminator.hpp"

namespace sparsefo::general {
namespace {

constexpr std::uint64_t kMemosInLongLoop = 32;  // A memo that costs less is not published.

// The steps [begin, end) of a list that is read from its end.
template <class T>
std::span<const T> stretch(std::span<const T> list, std::size_t begin, std::size_t end) {
  return list.empty() ? list : list.subspan(list.size() - end, end - begin);
}

}  // namespace

// Calls `visit(eliminator, body, begin, end)` for chunks that cover [0, count), until it returns
// false. The body is that eliminator's copy. Only other eliminators call it from other threads.
template <class Visit>
void Eliminator::spread(const Term& body, std::size_t count, Visit visit) {
  if (team_.is_alone() || body->level == kLight) return void(visit(*this, body, 0, count));
  const std::uint64_t start = work_.steps();
  std::size_t next = 0;
  while (next < count && work_.steps() - start < world_.long_loop) {
    const std::size_t begin = std::exchange(next, std::min(count, next + next / 2 + 1));
    if (!visit(*this, body, begin, next)) return;
  }
  if (next == count) return;
  const Parcel parcel(body);
  const auto loop = std::make_shared<SharedLoop>(task_);
  loop->next = next;
  loop->count = count;
  loop->run = [&](Eliminator& helper, std::size_t begin, std::size_t end) {
    if (&helper == this) return visit(helper, body, begin, end);
    return visit(helper, parcel.opened(helper.algebra_.pool()), begin, end);
  };
  team_.share(loop, *this);
}

std::vector<Value> Eliminator::values(const Term& term, Variable variable) {
  work_.reserve(sizeof(Value) * world_.size());
  std::vector<Value> found(world_.size());
  spread(term, found.size(),
         [&](Eliminator& helper, const Term& copy, std::size_t begin, std::size_t end) {
           Scope scope;
           for (const Id element : stretch(world_.universe(), begin, end) | std::views::reverse) {
             scope.bind(variable, element);
             found[element] = helper.evaluate(copy, scope);
           }
           return true;
         });
  return found;
}

// The sum of a body with no other free variable.
Value Eliminator::total(const Term& body, Variable variable, Sample sample, Value cap) {
  const bool by_words = body->is_boolean() && body->has(variable) && body->level != kLight &&
                        sample.sizes.empty() && sample.elements.size() > world_.short_row;
  std::atomic<Value> value = 0;
  const auto visit = [&](Eliminator& helper, const Term& copy, std::size_t begin, std::size_t end) {
    const Sample chunk{stretch(sample.elements, begin, end), stretch(sample.sizes, begin, end)};
    Value before = value, more = 0;
    if (cap != kUncapped && before >= cap) return false;
    const Value left = cap == kUncapped ? kUncapped : cap - before;
    if (by_words) {
      more = helper.count_by_words(copy, variable, chunk.elements, left, begin);
    } else {
      Scope scope;
      more = helper.total(copy, variable, chunk, left, scope);
      if (cap != kUncapped && more == left)
        helper.favourites_.note_witness(variable, scope.values[variable], cap);
    }
    while (!value.compare_exchange_weak(before, integers_.add(before, more))) continue;
    return cap == kUncapped || before + more < cap;
  };
  spread(body, sample.elements.size(), visit);
  return cap == kUncapped ? value.load() : std::min(value.load(), cap);
}

Value Eliminator::total(const Term& body, Variable variable, Sample sample, Value cap,
                        Scope& scope) {
  Value value = 0;
  for (std::size_t i = sample.elements.size(); i-- > 0;) {
    scope.bind(variable, sample.elements[i]);
    const Value summand = evaluate(body, scope);
    if (summand == 0) continue;
    const Value size = sample.sizes.empty() ? 1 : sample.sizes[i];
    value = integers_.add(value, integers_.multiply(summand, size));
    if (cap != kUncapped && value >= cap) return cap;
  }
  return value;
}

// The instances of a body that one thread has forgotten.
struct Eliminator::Instances {
  Tally tally{};
  Dirt dirt{};
  Value certain = 0;    // The sum of those that came out as numbers.
  Dirt certain_dirt{};  // Their dirt, which is all that counts once they reach the cap.
};

// Notes the visit to each element. Returns whether the loop is to go on.
bool Eliminator::forget_instances(const Term& body, const Sweep& sweep,
                                  std::span<const Id> elements, Tally::Visit* visits,
                                  Instances& instances) {
  auto& [tally, dirt, certain, certain_dirt] = instances;
  for (const Id element : elements | std::views::reverse) {
    const std::size_t start = dirt.size();
    Term type = algebra_.capped(forget_instance(body, sweep.variable, element, sweep.level, dirt),
                                sweep.cap);
    if (sweep.stops_when_full && type.is(Kind::number) && type->number > 0) {
      append(certain_dirt, std::span(dirt).subspan(start));
      if ((certain += type->number) >= sweep.cap) return false;
    }
    *visits++ = {element, tally.add(std::move(type)), start, dirt.size() - start};
  }
  return true;
}

// Appends to `dirt`. If the tally is full, `dirt` is replaced by that of the numbers that fill it.
Tally Eliminator::tally(const Term& body, const Sweep& sweep, std::span<const Id> elements,
                        Dirt& dirt) {
  struct Handed {
    std::size_t begin, end;
    Parcel types;
    Instances rest;  // Without a tally.
  };
  std::vector<Handed> handed;
  std::mutex mutex;
  work_.reserve(elements.size() * sizeof(Tally::Visit));
  std::vector<Tally::Visit> visits(elements.size());
  Instances own{{}, std::move(dirt)};
  const auto visit_chunk = [&](Eliminator& helper, const Term& copy, std::size_t begin,
                               std::size_t end) {
    const auto chunk = stretch(elements, begin, end);
    if (&helper == this) return forget_instances(copy, sweep, chunk, visits.data() + begin, own);
    Instances theirs;
    const bool goes_on = helper.forget_instances(copy, sweep, chunk, visits.data() + begin, theirs);
    Parcel types(helper.algebra_.key(std::exchange(theirs.tally, {}).types));
    const std::lock_guard lock(mutex);
    handed.push_back({begin, end, std::move(types), std::move(theirs)});
    return goes_on;
  };
  spread(body, elements.size(), visit_chunk);

  for (const auto& [begin, end, types, rest] : handed) {
    const Term list = types.opened(algebra_.pool());
    std::vector<Id> renamed;
    for (const auto& [type, count] : list->parts()) renamed.push_back(own.tally.add(type, count));
    for (Tally::Visit& visit : std::span(visits).subspan(begin, end - begin)) {
      if (visit.place != Tally::kZero) visit.place = renamed[visit.place];
      visit.first_patch += own.dirt.size();
    }
    append(own.dirt, rest.dirt);
    if (own.certain >= sweep.cap) continue;
    own.certain += rest.certain;
    append(own.certain_dirt, rest.certain_dirt);
  }
  own.tally.visits = std::move(visits);
  own.tally.is_full = sweep.stops_when_full && own.certain >= sweep.cap;
  dirt = std::move(own.tally.is_full ? own.certain_dirt : own.dirt);
  return std::move(own.tally);
}

// The memo of a sum: its value if it has no free variable, or else what it forgets to.
const Memo& Eliminator::memo_of_sum(Node& node) {
  return keeper_.memo(node, node.level, [&] {
    if (node.level == kLight) return new_memo(node);
    return shared_memo(node, world_.long_loop / kMemosInLongLoop, [&] { return new_memo(node); });
  });
}

Memo Eliminator::new_memo(const Node& node) {
  if (node.free == 0) return {algebra_.number(closed_sum(node))};
  Dirt dirt;
  Term result = forget_node(node, dirt);
  return {std::move(result), merger_.merged(std::move(dirt))};
}

// What `compute` gives, on one thread for all if that takes `least_steps` or more.
Memo Eliminator::shared_memo(Node& node, std::uint64_t least_steps,
                             const std::function<Memo()>& compute) {
  if (team_.is_alone()) return compute();
  team_.rethrow_failure();
  const auto claim = std::make_shared<Task>(task_);
  for (auto standing = team_.claim(node.hash, claim); standing.task != claim;
       standing = team_.claim(node.hash, claim)) {
    if (standing.task) {
      team_.await(*standing.task, *this);
    } else if (standing.memo->term == Parcel(Term(&node))) {
      keeper_.keep(node);
      return {standing.memo->result.opened(algebra_.pool()), standing.memo->dirty};
    } else {
      return compute();  // Another term has the same hash.
    }
  }
  const std::uint64_t start = work_.steps();
  Memo memo = within(claim, compute);
  std::shared_ptr<PublishedMemo> published;
  if (work_.steps() - start >= least_steps) {
    published = std::make_shared<PublishedMemo>(
        PublishedMemo{Parcel(Term(&node)), Parcel(memo.result), memo.dirty});
  }
  team_.release(node.hash, *claim, std::move(published));
  return memo;
}

}  // namespace sparsefo::general
