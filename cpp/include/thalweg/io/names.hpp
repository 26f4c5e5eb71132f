// The names of a file's rows or columns, numbered in the order in which they come.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace thalweg::detail {

/// Open addressing, since a node for each name would cost more than the rest of the reading.
/// The text of the names must outlive it.
class NameTable {
 public:
  static constexpr int absent = -1;

  int size() const { return static_cast<int>(names_.size()); }
  std::string_view operator[](int number) const { return names_[number]; }

  int find(std::string_view name) const { return slots_[slot_of(name, key_of(name))].number; }

  /// The number of `name`, which is the next one if it is new.
  int add(std::string_view name) {
    if (2 * names_.size() >= slots_.size()) grow();
    const std::uint64_t key = key_of(name);
    Slot& slot = slots_[slot_of(name, key)];
    if (slot.number == absent) {
      slot = {key, static_cast<std::uint32_t>(name.size()), size()};
      names_.push_back(name);
    }
    return slot.number;
  }

  std::vector<std::string> strings() const { return {names_.begin(), names_.end()}; }

 private:
  struct Slot {
    std::uint64_t key = 0;
    std::uint32_t length = 0;
    int number = absent;
  };

  static bool is_short(std::string_view name) { return name.size() <= sizeof(std::uint64_t); }

  /// A short name is its own key, which saves two cache misses in a look-up.
  static std::uint64_t key_of(std::string_view name) {
    if (!is_short(name)) return std::hash<std::string_view>()(name);
    std::uint64_t key = 0;
    for (const char c : name) key = key << 8U | static_cast<unsigned char>(c);
    return key;
  }

  std::size_t slot_of(std::string_view name, std::uint64_t key) const {
    constexpr std::uint64_t golden = 0x9E3779B97F4A7C15;
    const std::uint64_t mixed = key * golden;
    const std::size_t mask = slots_.size() - 1;
    for (std::size_t at = (mixed ^ mixed >> 32U) * golden >> 32U & mask;; at = (at + 1) & mask) {
      const Slot& slot = slots_[at];
      if (slot.number == absent) return at;
      if (slot.key != key || slot.length != static_cast<std::uint32_t>(name.size())) continue;
      if (is_short(name) || names_[slot.number] == name) return at;
    }
  }

  void grow() {
    std::vector<Slot> old(2 * slots_.size());
    old.swap(slots_);
    for (const Slot& slot : old) {
      if (slot.number != absent) slots_[slot_of(names_[slot.number], slot.key)] = slot;
    }
  }

  std::vector<std::string_view> names_;
  std::vector<Slot> slots_ = std::vector<Slot>(64);  // always a power of two
};

}  // namespace thalweg::detail
