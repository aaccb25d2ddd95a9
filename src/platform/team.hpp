#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <span>
#include <type_traits>
#include <vector>

#include "platform/index.hpp"

namespace trigpoint {

/// The processes that share one job. All run the same steps, each on its own share of the observations, and take every
/// decision from values that are the same on all. The base class is a process working alone.
class Team {
 public:
  virtual ~Team() = default;

  [[nodiscard]] virtual int rank() const { return 0; }
  [[nodiscard]] virtual int size() const { return 1; }

  /// Replaces each value by its sum over the ranks, bit for bit the same on all.
  virtual void sum(std::span<double> /*values*/) {}
  virtual void maximum(std::span<double> /*values*/) {}
  /// Sets every bit that any rank has set.
  template <class Flags>
  void unite(Flags& flags) {
    unite_bytes(std::as_writable_bytes(std::span(flags)));
  }
  /// Of one number.
  template <class Number>
  Number sum_of(Number own) {
    auto value = static_cast<double>(own);
    sum({&value, 1});
    return static_cast<Number>(value);
  }
  template <class Number>
  Number maximum_of(Number own) {
    auto value = static_cast<double>(own);
    maximum({&value, 1});
    return static_cast<Number>(value);
  }
  /// `maximum` for numbers of things. A shorter list counts as filled up with `no_index`.
  void highest(std::vector<Index>& numbers) {
    if (size() == 1) return;
    std::vector<double> values(numbers.begin(), numbers.end());
    values.resize(maximum_of(values.size()), no_index);
    maximum(values);
    numbers.assign(values.begin(), values.end());
  }

  enum class To : bool { all, first };
  /// The lists of all ranks, one after the other; empty on a rank that it is not sent `to`.
  template <class List, class Item = typename List::value_type>
  std::vector<Item> join(const List& own, To to = To::all) {
    static_assert(std::is_trivially_copyable_v<Item>);
    std::vector<Item> items;
    join_bytes(std::as_bytes(std::span(own)), to, [&](std::size_t bytes) {
      items.resize(bytes / sizeof(Item));
      return std::as_writable_bytes(std::span(items));
    });
    return items;
  }

 protected:
  /// Gives room for so many bytes.
  using MakeRoom = std::function<std::span<std::byte>(std::size_t)>;

 private:
  virtual void unite_bytes(std::span<std::byte> /*bytes*/) {}
  virtual void join_bytes(std::span<const std::byte> own, To /*to*/, const MakeRoom& make_room) {
    std::ranges::copy(own, make_room(own.size()).begin());
  }
};

}  // namespace trigpoint
