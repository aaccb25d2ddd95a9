#pragma once

#include <cstring>
#include <map>

#include "network/results.hpp"

// The observations and their results stay spread over the ranks when an adjustment ends. The first rank asks for the
// pieces that it needs, while the others serve it. A column is named by its address on the first rank.
namespace trigpoint {

class SpreadColumns {
 public:
  /// Keeps references to both.
  SpreadColumns(const Network& network, const Results& results) : network_(network), results_(results) {}

  [[nodiscard]] bool whole() const { return network_.share.whole(); }
  /// On the other ranks: answers until it is dismissed.
  void serve() const;
  /// On the first rank, like all below.
  void dismiss_ranks() const;

  /// The entries that all ranks together have in the column; `no_index` if it is none of those that are spread.
  [[nodiscard]] Offset whole_length(const void* column) const { return ask(column, {}, nullptr); }
  /// Writes the entries [first, end) of the whole column to `target`.
  void fetch(const void* column, Offset first, Offset end, void* target) const;
  /// Gives copies of the network and the results all their entries, for the outputs that need them at once.
  void complete(Network& network, Results& results) const;

 private:
  struct Request {
    Offset column = no_index;  ///< none dismisses the ranks
    Offset first = 0;
    Offset end = 0;  ///< 0 asks for the length
  };

  [[nodiscard]] Request agree_on(Request request) const;
  Offset ask(const void* wanted, Request request, void* target) const;
  Offset answer(Request request, void* target) const;

  const Network& network_;
  const Results& results_;
};

/// Reads single entries of columns, spread or not. Of a spread one it holds the piece around the last entry read.
class EntryReader {
 public:
  explicit EntryReader(SpreadColumns columns) : columns_(columns) {}

  template <class Entry>
  [[nodiscard]] Index length(const Buffer<Entry>& column) const {
    return columns_.whole() ? count_of(column) : piece_of(&column).length;
  }

  template <class Entry>
  [[nodiscard]] Entry operator()(const Buffer<Entry>& column, Index number) const {
    if (columns_.whole()) return column[number];
    Entry entry;
    std::memcpy(static_cast<void*>(&entry), find(&column, sizeof entry, number), sizeof entry);
    return entry;
  }

 private:
  struct Piece {
    Index length;  ///< of the whole column
    Index first = 0;
    Index end = 0;
    Buffer<std::byte> bytes{};
  };

  Piece& piece_of(const void* column) const;
  const std::byte* find(const void* column, std::size_t entry_size, Index number) const;

  SpreadColumns columns_;
  mutable std::map<const void*, Piece> pieces_;
};

}  // namespace trigpoint
