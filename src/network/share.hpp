#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>

#include "platform/team.hpp"

// A rank's network has all points and groups, but only some blocks of observations. Within it they have an *index*,
// like those of any network. Their *number* is the one that they have in the whole, and is what states and results
// list. Without ranks the two are the same.
namespace trigpoint {

/// What can be counted through a network's blocks.
enum class Per : std::uint8_t { block, observation, row, covariance };

struct Counts : std::array<Offset, 4> {
  Offset operator[](Per unit) const { return data()[static_cast<std::size_t>(unit)]; }
};

/// Something that belongs to an observation, with its index or number.
template <class Item>
struct Numbered {
  Index observation;
  Item item;
};

/// Which part of the whole a network is. By default all. Cheap to copy.
class Share {
 public:
  /// Consecutive blocks, and what comes before them.
  struct Run {
    Counts in_whole;
    Counts in_share;
  };

  Share() = default;
  /// The runs rise, and are followed by one that holds the totals.
  Share(Team& team, std::vector<Run> runs)
      : team_(&team), runs_(std::make_shared<const std::vector<Run>>(std::move(runs))) {}

  [[nodiscard]] bool whole() const { return team_ == nullptr; }
  /// The ranks that hold the whole between them.
  [[nodiscard]] Team& team() const;
  /// Of a share that is not whole.
  [[nodiscard]] Offset total(Per unit) const { return runs_->back().in_whole[unit]; }

  [[nodiscard]] Offset number_of(Per unit, Offset index) const;
  [[nodiscard]] Index number_of(Index observation) const {
    return whole() ? observation : static_cast<Index>(number_of(Per::observation, observation));
  }
  /// `no_index` if another rank has it.
  [[nodiscard]] Index find(Index number, Per unit = Per::observation) const;

  /// Calls visit(number, index, count) for each stretch of its own among the numbers [first, end).
  template <class Visit>
  void for_each_stretch(Per unit, Offset first, Offset end, const Visit& visit) const {
    if (whole()) return visit(first, first, end - first);
    for (const Run* run = last_run_from(&Run::in_whole, unit, first); run != &runs_->back(); ++run) {
      const Offset start = std::max(run->in_whole[unit], first);
      const Offset stop = std::min(run->in_whole[unit] + run[1].in_share[unit] - run->in_share[unit], end);
      if (start >= end) return;
      if (start < stop) visit(start, run->in_share[unit] + start - run->in_whole[unit], stop - start);
    }
  }

  /// Its own entries of a list over the whole. An empty list stays so.
  template <class List>
  [[nodiscard]] List part_of(Per unit, const List& list) const {
    List part;
    if (!list.empty()) part.reserve(whole() ? list.size() : runs_->back().in_share[unit]);
    for_each_stretch(unit, 0, std::ssize(list), [&](Offset number, Offset /*index*/, Offset count) {
      part.insert(part.end(), list.begin() + number, list.begin() + number + count);
    });
    return part;
  }

  /// Collective. Writes `entry_of(index)` for the numbers [first, end), each from the rank that has it.
  template <class EntryOf, class Entry>
  void gather(Per unit, Offset first, Offset end, const EntryOf& entry_of, Entry* target,
              Team::To to = Team::To::all) const {
    for (Offset number = first; whole() && number < end; ++number) *target++ = entry_of(number);
    constexpr Offset piece = 1 << 16;
    std::vector<Entry> own;
    for (Offset start = first; !whole() && start < end; start += piece, own.clear()) {
      std::vector<std::array<Offset, 2>> stretches;
      for_each_stretch(unit, start, std::min(start + piece, end), [&](Offset number, Offset index, Offset count) {
        stretches.push_back({number, count});
        for (Offset k = 0; k < count; ++k) own.push_back(entry_of(index + k));
      });
      const std::vector<Entry> entries = team_->join(own, to);
      const Entry* next = entries.data();
      for (const auto& [number, count] : team_->join(stretches, to)) {
        std::copy_n(next, count, target + (number - first));
        next += count;
      }
    }
  }

  /// Collective. From each rank's items with rising indices, those of all with rising numbers.
  template <class Item>
  [[nodiscard]] std::vector<Numbered<Item>> in_order(std::vector<Numbered<Item>> own) const {
    if (whole()) return own;
    for (Numbered<Item>& entry : own) entry.observation = number_of(entry.observation);
    own = team_->join(own);
    std::ranges::stable_sort(own, {}, &Numbered<Item>::observation);
    return own;
  }

 private:
  /// The last run that starts at `place` or before, or else the first.
  [[nodiscard]] const Run* last_run_from(Counts Run::*counts, Per unit, Offset place) const;

  Team* team_ = nullptr;
  std::shared_ptr<const std::vector<Run>> runs_;
};

}  // namespace trigpoint
