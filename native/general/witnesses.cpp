#include "general/witnesses.hpp"

#include <algorithm>
#include <map>
#include <tuple>

namespace sparsefo::general {
namespace {

constexpr std::size_t kFewSpoilt = 2;
constexpr std::size_t kLargestCore =
    16;  // Each element of it is one more instance for an outer sum.

// For each variable, the sets of witnesses that it may spoil, the largest first.
using Choices = std::vector<std::vector<std::span<const Id>>>;

// Raises `most` to the most witnesses that one choice for each variable from `next` on can spoil,
// together with the `spoilt` ones that `lost` counts already. `bounds` has a bound for each `next`.
void spoil(const Choices& choices, std::span<const Value> bounds, std::size_t next, Value spoilt,
           std::vector<int>& lost, Value& most, Work& work) {
  most = std::max(most, spoilt);
  if (next == choices.size()) return;
  for (const auto choice : choices[next]) {
    if (most == std::ssize(lost) || spoilt + std::ssize(choice) + bounds[next + 1] <= most) return;
    work.tick(choice.size());
    Value more = 0;
    for (const Id witness : choice) more += lost[witness]++ == 0;
    spoil(choices, bounds, next + 1, spoilt + more, lost, most, work);
    for (const Id witness : choice) --lost[witness];
  }
}

}  // namespace

bool Witnesses::holds(Id element) {
  catch_up();
  return std::ranges::binary_search(sorted_, element);
}

void Witnesses::add(Id element, std::shared_ptr<const DirtySets> dirt) {
  const std::lock_guard lock(roll_->mutex);
  if (std::ranges::find(roll_->elements, element) != roll_->elements.end()) return;
  roll_->dirt.push_back(std::move(dirt));
  roll_->elements.push_back(element);
  ++roll_->size;
}

void Witnesses::catch_up() {
  if (roll_->size == elements_.size()) return;
  const std::lock_guard lock(roll_->mutex);
  elements_ = roll_->elements;
  dirt_ = roll_->dirt;
  sorted_ = elements_;
  std::ranges::sort(sorted_);
  reviewed_ = false;
}

// The fewest witnesses that are neither `lost` nor spoilt, if only groups that `counts` can spoil.
template <class Counts>
Value Witnesses::survivors(std::vector<int> lost, Counts counts, Work& work) const {
  Choices choices;
  for (const auto& [variable, groups] : threats_) {
    std::vector<std::span<const Id>> open;
    for (const Spoilers& group : groups) {
      if (counts(variable, group)) open.emplace_back(group.spoilt);
    }
    work.tick(groups.size());
    if (!open.empty()) choices.push_back(std::move(open));
  }
  std::vector<Value> bounds(choices.size() + 1);
  for (auto i = choices.size(); i-- > 0;) bounds[i] = bounds[i + 1] + std::ssize(choices[i][0]);
  Value most = 0;
  spoil(choices, bounds, 0, std::ranges::count(lost, 1), lost, most, work);
  return std::ssize(elements_) - most;
}

void Witnesses::review(const World& world, Work& work) {
  if (std::exchange(reviewed_, true)) return;
  std::vector<std::tuple<Variable, Id, Id>> hits;
  for (Id witness = 0; witness < std::ssize(dirt_); ++witness) {
    if (!dirt_[witness]) continue;
    for (const auto& [variable, values] : *dirt_[witness]) {
      for (const Id value : values) hits.emplace_back(variable, value, witness);
      work.tick(values.size());
    }
  }
  std::ranges::sort(hits);
  std::map<std::pair<Variable, std::vector<Id>>, std::vector<Id>> groups;
  std::pair<Variable, std::vector<Id>> key;
  for (auto hit = hits.begin(); hit != hits.end();) {
    const auto [variable, value, _] = *hit;
    key.first = variable;
    key.second.clear();
    for (; hit != hits.end() && get<0>(*hit) == variable && get<1>(*hit) == value; ++hit) {
      key.second.push_back(get<2>(*hit));
    }
    groups[key].push_back(value);
  }

  const auto in_core = [&](const Spoilers& group) {
    return group.spoilt.size() > kFewSpoilt && group.values.back() < world.front;
  };
  threats_.clear();
  core_.clear();
  for (auto& [spoils, values] : groups) {
    const Variable variable = spoils.first;
    if (threats_.empty() || threats_.back().variable != variable)
      threats_.push_back({variable, {}});
    const Spoilers& group = threats_.back().groups.emplace_back(spoils.second, std::move(values));
    if (!in_core(group)) continue;
    for (const Id value : group.values) {
      if (core_.size() <= kLargestCore)
        core_.push_back({variable, world.universe().subspan(value, 1)});
    }
  }
  for (Threat& threat : threats_) {
    std::ranges::stable_sort(threat.groups, std::greater{},
                             [](const Spoilers& group) { return group.spoilt.size(); });
  }
  const std::vector<int> none(elements_.size());
  always_left_ = survivors(none, [](Variable, const Spoilers&) { return true; }, work);
  if (core_.size() > kLargestCore) core_.clear();
  const auto outside_core = [&](Variable, const Spoilers& group) { return !in_core(group); };
  left_outside_core_ = core_.empty() ? always_left_ : survivors(none, outside_core, work);
}

bool Witnesses::meet_anywhere(const Request& request, Dirt& dirt, const World& world, Work& work) {
  catch_up();
  if (std::ssize(elements_) < request.needed) return false;
  review(world, work);
  work.tick();
  if (request.needed > left_outside_core_) return false;
  if (request.needed + std::ssize(request.elements) <= always_left_) return true;
  const auto [few, many] = std::minmax<std::span<const Id>>(
      {request.elements, sorted_}, [](auto a, auto b) { return a.size() < b.size(); });
  work.tick(few.size());
  Value needed = request.needed;
  for (const Id element : few) needed += std::ranges::binary_search(many, element);
  if (needed > left_outside_core_) return false;
  if (needed > always_left_) append(dirt, core_);
  return true;
}

bool Witnesses::meet_outside(const Request& request, std::span<const DirtySet> dirty,
                             const World& world, Work& work) {
  catch_up();
  if (std::ssize(elements_) < request.needed) return false;
  review(world, work);
  std::vector<int> inside;
  for (const Id element : elements_) {
    inside.push_back(std::ranges::binary_search(request.elements, element));
  }
  const auto has_clean_value = [&](Variable variable, const Spoilers& group) {
    const auto set = std::ranges::find(dirty, variable, &DirtySet::variable);
    return set == dirty.end() || std::ranges::any_of(group.values, [&](Id value) {
             work.tick();
             return !std::ranges::binary_search(set->elements, value);
           });
  };
  return survivors(std::move(inside), has_clean_value, work) >= request.needed;
}

}  // namespace sparsefo::general
