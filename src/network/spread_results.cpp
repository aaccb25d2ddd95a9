#include "network/spread_results.hpp"

#include "network/spread_network.hpp"

namespace trigpoint {
namespace {

/// Calls visit(column, its unit, a function from an index to the entry that the whole has).
template <class AnyNetwork, class AnyResults, class Visit>
void for_each_spread_column(AnyNetwork& network, AnyResults& results, const Visit& visit) {
  const auto visit_plain = [&](Per unit, auto&... columns) {
    const auto one = [&](auto& column) { visit(column, unit, [&](Offset index) { return column[index]; }); };
    (one(columns), ...);
  };
  // A new column fails to compile here until it is listed.
  auto& [residual, sd_observed, sd_adjusted, sd_residual, redundancy, w, mdb, mdb_effect] = results.rows;
  auto& [vector_test, relative, robust_weight, local_w] = results.per_observation;
  visit_plain(Per::row, residual, sd_observed, sd_adjusted, sd_residual, redundancy, w, mdb, mdb_effect);
  visit_plain(Per::observation, vector_test, relative, robust_weight, local_w);
  visit_plain(Per::row, network.values);
  visit_plain(Per::covariance, network.covariances);
  visit(network.observations, Per::observation, [&](Offset index) { return whole_record(network, index); });
  visit(network.block_start, Per::block, [&](Offset block) { return whole_block_start(network, block); });
  visit(network.covariance_start, Per::block, [&](Offset block) { return whole_covariance_start(network, block); });
}

}  // namespace

SpreadColumns::Request SpreadColumns::agree_on(Request request) const {
  Team& team = network_.share.team();
  return team.join(std::span(&request, team.rank() == 0 ? 1 : 0)).front();
}

/// Every rank's part in a request. Returns the length, if that is asked for.
Offset SpreadColumns::answer(Request request, void* target) const {
  const Share& share = network_.share;
  Offset length = 0;
  Offset place = 0;
  for_each_spread_column(network_, results_, [&](const auto& column, Per unit, const auto& entry_of) {
    if (place++ != request.column) return;
    // A list of the blocks' starts ends with a total, which follows the last block of every share.
    const Offset total = share.total(unit);
    if (request.end == 0) length = unit == Per::block ? total + 1 : share.team().sum_of(std::ssize(column));
    auto* entries = static_cast<decltype(entry_of(0))*>(target);
    share.gather(unit, request.first, std::min(request.end, total), entry_of, entries, Team::To::first);
    if (request.end > total && entries != nullptr) entries[total - request.first] = entry_of(network_.blocks());
  });
  return length;
}

Offset SpreadColumns::ask(const void* wanted, Request request, void* target) const {
  Offset place = 0;
  for_each_spread_column(network_, results_, [&](const auto& column, Per /*unit*/, const auto& /*entry_of*/) {
    if (&column == wanted) request.column = place;
    ++place;
  });
  return whole() || request.column == no_index ? no_index : answer(agree_on(request), target);
}

void SpreadColumns::serve() const {
  for (Request request; (request = agree_on({})).column != no_index;) answer(request, nullptr);
}

void SpreadColumns::dismiss_ranks() const { static_cast<void>(agree_on({})); }

void SpreadColumns::fetch(const void* column, Offset first, Offset end, void* target) const {
  if (first < end) ask(column, {no_index, first, end}, target);
}

void SpreadColumns::complete(Network& network, Results& results) const {
  std::vector<const void*> sources;
  for_each_spread_column(network_, results_, [&](const auto& column, Per /*unit*/, const auto& /*entry_of*/) {
    sources.push_back(&column);
  });
  auto source = sources.begin();
  for_each_spread_column(network, results, [&](auto& column, Per /*unit*/, const auto& /*entry_of*/) {
    column.clear();
    column.resize(whole_length(*source));
    fetch(*source++, 0, std::ssize(column), column.data());
  });
  network.share = {};
}

EntryReader::Piece& EntryReader::piece_of(const void* column) const {
  const auto known = pieces_.find(column);
  if (known != pieces_.end()) return known->second;
  return pieces_.emplace(column, Piece{static_cast<Index>(columns_.whole_length(column))}).first->second;
}

const std::byte* EntryReader::find(const void* column, std::size_t entry_size, Index number) const {
  constexpr Index longest_piece = 1 << 16;
  Piece& piece = piece_of(column);
  if (number < piece.first || number >= piece.end) {
    // A reader that comes from the piece before is likely to read on.
    const Index wanted = number == piece.end ? std::min(2 * (piece.end - piece.first) + 3, longest_piece) : 3;
    piece.first = number;
    piece.end = number + std::min(wanted, piece.length - number);
    piece.bytes.resize((piece.end - piece.first) * entry_size);
    columns_.fetch(column, piece.first, piece.end, piece.bytes.data());
  }
  return &piece.bytes[(number - piece.first) * entry_size];
}

}  // namespace trigpoint
