#pragma once

#include <cstddef>
#include <cstring>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

namespace trigpoint {

/// Carries objects to another process of the same program. One call lists them, both to pack and to unpack.
///
/// It takes plain records, pairs, strings and vectors, and classes whose `transfer(Parcel&)` lists their members.
class Parcel {
 public:
  /// For packing.
  Parcel() = default;
  /// For unpacking. Keeps a reference to the bytes.
  explicit Parcel(std::span<const std::byte> bytes) : unread_(bytes), unpacks_(true) {}

  template <class... Items>
  void operator()(Items&... items) {
    (carry(items), ...);
  }

  /// Carries only the length of a list, whose items the caller then lists member by member.
  template <class List>
  List& length_of(List& list) {
    std::size_t length = list.size();
    carry(length);
    list.resize(length);
    return list;
  }

  [[nodiscard]] std::span<const std::byte> packed() const { return packed_; }
  [[nodiscard]] bool unpacked() const { return unread_.empty(); }

 private:
  void carry_bytes(std::span<std::byte> bytes) {
    if (!unpacks_) packed_.insert(packed_.end(), bytes.begin(), bytes.end());
    if (!unpacks_ || bytes.empty()) return;
    std::memcpy(bytes.data(), unread_.data(), bytes.size());
    unread_ = unread_.subspan(bytes.size());
  }

  template <class First, class Second>
  void carry(std::pair<First, Second>& pair) {
    (*this)(pair.first, pair.second);
  }

  template <class Item>
  void carry(Item& item) {
    if constexpr (std::is_trivially_copyable_v<Item>) {
      carry_bytes(std::as_writable_bytes(std::span(&item, 1)));
    } else if constexpr (requires { item.transfer(*this); }) {
      item.transfer(*this);
    } else if constexpr (std::is_trivially_copyable_v<typename Item::value_type>) {
      carry_bytes(std::as_writable_bytes(std::span(length_of(item))));
    } else {
      for (auto& element : length_of(item)) carry(element);
    }
  }

  std::vector<std::byte> packed_;
  std::span<const std::byte> unread_;
  bool unpacks_ = false;
};

}  // namespace trigpoint
