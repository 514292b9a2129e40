#include "general/pool.hpp"

#include <algorithm>
#include <bit>
#include <memory>
#include <stdexcept>

namespace sparsefo::general {
namespace {

constexpr std::size_t kFewestBetweenSweeps = 1 << 11;
constexpr std::uint64_t kHeaviest = 1 << 30;
constexpr std::uint64_t kTypicalRow = 8;

std::uint64_t hash_of(Head head, std::span<const Part> parts) {
  std::uint64_t hash = mix(mix(static_cast<int>(head.kind) + 1, head.variable), head.number);
  for (const Part& part : parts)
    hash = mix(mix(hash, part.value), part.term ? part.term.hash() : 0);
  return hash << 1;  // The last bit is for negation.
}

void destroy(Node* node) {
  std::destroy_n(const_cast<Part*>(node->parts().data()), node->size);
  node->~Node();
  ::operator delete(node);
}

}  // namespace

Pool::Pool(const World& world, Integers& integers, Work& work)
    : world_(world), integers_(integers), work_(work) {
  sweep();
}

Pool::~Pool() {
  for (Node* node : nodes_) node->memo = {};
  std::for_each(nodes_.rbegin(), nodes_.rend(), destroy);
}

Term Pool::intern(Head head, std::span<const Part> parts) {
  work_.tick();
  const std::uint64_t hash = hash_of(head, parts);
  const std::size_t mask = slots_.size() - 1;
  for (std::size_t at = hash >> 1 & mask; slots_[at].node != nullptr; at = (at + 1) & mask) {
    Node* node = slots_[at].node;
    if (slots_[at].hash == hash && head == *node && std::ranges::equal(parts, node->parts())) {
      return Term(node);
    }
  }
  if (nodes_.size() == next_sweep_) sweep();
  Node* node = create(head, parts, hash);
  place(node);
  return Term(node);
}

Node* Pool::create(Head head, std::span<const Part> parts, std::uint64_t hash) {
  Node* node = new (::operator new(sizeof(Node) + parts.size_bytes())) Node{head, hash, ++created_};
  nodes_.push_back(node);  // Cannot throw: the last sweep made room.
  node->size = static_cast<std::uint32_t>(parts.size());
  std::uninitialized_copy(parts.begin(), parts.end(), reinterpret_cast<Part*>(node + 1));
  if (head.kind != Kind::key) describe(*node);
  return node;
}

void Pool::describe(Node& node) const {
  node.range = range_of(node);
  if (node.kind == Kind::member) {
    node.free = only(node.variable);
    node.level = static_cast<Level>(node.number);
    return;
  }
  std::uint64_t weight = 1, tree = 1;
  node.usually = node.kind == Kind::all;
  for (const auto& [term, value] : node.parts()) {
    if (term) {
      node.free |= term->free;
      node.level = std::max(node.level, term->level);
      node.depth = std::max<int>(node.depth, std::min(term->depth + 1, UINT8_MAX));
      node.usually &= term->usually != term.negated();
      weight += term->weight;
      tree += term->tree;
    } else if (is_variable(value)) {
      node.free |= only(as_variable(value));
    } else {
      node.level = std::max(node.level, world_.level_of(static_cast<Id>(value)));
    }
  }
  if (node.kind == Kind::sum) {
    node.free &= ~only(node.variable);
    node.depth = 0;
    weight *= kTypicalRow;
  }
  node.weight = static_cast<std::uint32_t>(std::min(weight, kHeaviest));
  node.tree = static_cast<std::uint32_t>(std::min(tree, kHeaviest));
}

Range Pool::range_of(const Node& node) const {
  const auto exactly = [&](Value value) { return Range::of(value, integers_); };
  const auto clamped = [&](Range range) {
    const auto cap = static_cast<double>(node.number);
    return Range{std::clamp(range.low, 0.0, cap), std::clamp(range.high, 0.0, cap)};
  };
  switch (node.kind) {
    case Kind::number:
      return exactly(node.number);
    case Kind::atom:
      return world_.relations[node.number].range();
    case Kind::add: {
      Range range = exactly(node.number);
      for (const auto& [term, value] : node.parts()) range = range + term->range * exactly(value);
      return range;
    }
    case Kind::multiply: {
      Range range = exactly(1);
      for (const Part& part : node.parts()) range = range * part.term->range;
      return range;
    }
    case Kind::clamp:
      return clamped(node.body()->range);
    case Kind::sum: {
      const Range range = node.body()->range * exactly(world_.size());
      return node.number == kUncapped ? range : clamped(range);
    }
    case Kind::equal:
    case Kind::member:
    case Kind::all:
    case Kind::zero:
      return kBoolean;
    case Kind::key:
      break;
  }
  throw std::logic_error("a key has no range");
}

void Pool::sweep() {
  for (auto node = nodes_.rbegin(); node != nodes_.rend(); ++node) {
    if ((*node)->references == 0) destroy(std::exchange(*node, nullptr));
  }
  std::erase(nodes_, nullptr);
  const std::size_t slots = std::bit_ceil(3 * nodes_.size() + 2 * kFewestBetweenSweeps);
  if (slots > slots_.size()) work_.reserve(slots * (sizeof(Slot) + sizeof(Node*)));
  slots_.assign(slots, {});
  next_sweep_ = slots / 2;
  nodes_.reserve(next_sweep_);
  for (Node* node : nodes_) place(node);
}

void Pool::place(Node* node) {
  const std::size_t mask = slots_.size() - 1;
  std::size_t at = node->hash >> 1 & mask;
  while (slots_[at].node != nullptr) at = (at + 1) & mask;
  slots_[at] = {node->hash, node};
}

}  // namespace sparsefo::general
