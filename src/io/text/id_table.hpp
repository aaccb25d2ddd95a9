#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "platform/index.hpp"
#include "platform/parcel.hpp"

namespace trigpoint {

/// Numbers distinct texts from 0, in three flat arrays. Any number of threads may `find` while none inserts.
class IdTable {
 public:
  [[nodiscard]] Index size() const { return count_of(starts_) - 1; }
  [[nodiscard]] std::string_view operator[](Index index) const {
    return {text_.data() + starts_[index], starts_[index + 1] - starts_[index]};
  }

  /// `no_index` if absent.
  [[nodiscard]] Index find(std::string_view id) const { return slots_[slot_of(id, hash_of(id))].index; }

  /// The number of `id`, and whether it is new.
  std::pair<Index, bool> insert(std::string_view id) {
    reserve(starts_.size());
    const std::uint32_t hash = hash_of(id);
    Slot& slot = slots_[slot_of(id, hash)];
    if (slot.index != no_index) return {slot.index, false};
    slot = {hash, size()};
    text_ += id;
    starts_.push_back(text_.size());
    return {slot.index, true};
  }

  void reserve(std::size_t count) {
    std::size_t capacity = slots_.size();
    if (2 * count <= capacity) return;
    while (capacity < 2 * count) capacity *= 2;
    for (const Slot& slot : std::exchange(slots_, std::vector<Slot>(capacity))) {
      if (slot.index == no_index) continue;
      std::size_t at = slot.hash & (capacity - 1);
      while (slots_[at].index != no_index) at = (at + 1) & (capacity - 1);
      slots_[at] = slot;
    }
  }

  void transfer(Parcel& parcel) { parcel(slots_, starts_, text_); }

 private:
  struct Slot {
    std::uint32_t hash = 0;
    Index index = no_index;
  };

  static std::uint32_t hash_of(std::string_view id) {
    return static_cast<std::uint32_t>(std::hash<std::string_view>()(id));
  }

  [[nodiscard]] std::size_t slot_of(std::string_view id, std::uint32_t hash) const {
    const std::size_t mask = slots_.size() - 1;
    std::size_t at = hash & mask;
    while (slots_[at].index != no_index && (slots_[at].hash != hash || (*this)[slots_[at].index] != id)) {
      at = (at + 1) & mask;
    }
    return at;
  }

  std::vector<Slot> slots_ = std::vector<Slot>(16);
  std::vector<std::size_t> starts_{0};
  std::string text_;
};

}  // namespace trigpoint
