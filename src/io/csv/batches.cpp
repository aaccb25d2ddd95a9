#include "io/csv/batches.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/text/fields.hpp"
#include "platform/parallel.hpp"
#include "platform/threads.hpp"

namespace trigpoint::csv {
namespace {

/// Whether the row's first word is one that spreadsheets put before a summary of the rows above.
bool starts_like_totals(std::span<const std::string_view> cells) {
  const std::string_view label = *std::find_if(cells.begin(), cells.end() - 1, [](auto cell) { return !cell.empty(); });
  if (label == "Σ" || label == "∑") return true;
  std::size_t size = 0;
  while (size < label.size() && (label[size] | 0x20) >= 'a' && (label[size] | 0x20) <= 'z') ++size;
  if (size < 3 || (size < label.size() && std::string_view(" :.(=").find(label[size]) == std::string_view::npos))
    return false;
  static constexpr auto words =
      std::to_array<std::string_view>({"total", "totals", "subtotal", "grand", "sum", "sums", "summe", "gesamt", "suma",
                                       "somme", "mean", "average", "count", "misclosure"});
  const auto same_letter = [](char a, char b) { return (a | 0x20) == b; };
  return std::ranges::any_of(
      words, [&](std::string_view word) { return std::ranges::equal(label.substr(0, size), word, same_letter); });
}

/// Reads pieces into one batch, and keeps what all kinds of table have in common.
class PieceReader {
 public:
  PieceReader(Table& table, std::unique_ptr<Batch> batch) : table_(table), batch_(std::move(batch)) {}

  void read(const Piece& piece) {
    const std::vector<std::string>& header = table_.header.cells;
    Rows records(table_, piece, units_);
    while (records.next()) {
      const Row row = records.row();
      const std::span<const std::string_view> cells = row.raw_cells();
      try {
        if (!records.fault().empty()) throw Fault(std::string(records.fault()));
        if (starts_like_totals(cells) && !batch_->is_data(row)) {
          totals_.push_back(row.source().line);
          continue;
        }
        if (cells.size() > header.size()) {
          throw Fault(fmt::format("the row has {} cells, but the header has {}{}", cells.size(), header.size(),
                                  table_.delimiter == ',' ? "; a cell that holds a comma needs quotes" : ""));
        }
        if (std::equal(cells.begin(), cells.end(), header.begin(), header.end())) continue;  // joined files
        batch_->read(row);
      } catch (const Fault& fault) {
        faults_.push_back({row.source(), fault.what()});
      }
    }
    lines_ = records.lines_read();
  }

  void merge(JobBuilder& builder, Index& lines_before) {
    batch_->merge(lines_before);
    for (LocatedFault& fault : faults_) {
      builder.error({table_.file, fault.source.line + lines_before}, std::move(fault.cause));
    }
    for (const Index line : std::exchange(totals_, {})) {
      builder.warn(builder.network().where({table_.file, line + lines_before}) + ": this row of totals is skipped");
    }
    table_.length_units.plain |= units_.plain;
    table_.length_units.international_feet |= units_.international_feet;
    table_.length_units.survey_feet |= units_.survey_feet;
    faults_.clear();
    lines_before += lines_;
  }

  void transfer(Parcel& parcel) {
    batch_->transfer(parcel);
    for (LocatedFault& fault : parcel.length_of(faults_)) parcel(fault.source, fault.cause);
    parcel(totals_, units_, lines_);
  }

 private:
  Table& table_;
  std::unique_ptr<Batch> batch_;
  std::vector<LocatedFault> faults_;
  std::vector<Index> totals_;  ///< their lines
  LengthUnits units_;
  Index lines_ = 0;
};

std::vector<Piece> pieces_of(const Table& table) {
  constexpr Index rows_in_piece = 4096;
  const auto& [text, begin, end] = table.body;
  std::vector<Piece> pieces;
  for (const std::string_view part : csv::pieces_of(text, table.delimiter)) pieces.push_back({part});
  for (Index row = begin; row < end; row += rows_in_piece)
    pieces.push_back({{}, row, std::min(row + rows_in_piece, end)});
  return pieces;
}

}  // namespace

void read_rows(Table& table, JobBuilder& builder, const MakeBatch& make_batch) {
  const std::vector<Piece> pieces = pieces_of(table);
  Index lines_before = table.lines_before_body;
  std::vector<std::unique_ptr<PieceReader>> readers(thread_count());
  const auto read = [&](Index piece, int slot) {
    if (!readers[slot]) readers[slot] = std::make_unique<PieceReader>(table, make_batch());
    readers[slot]->read(pieces[piece]);
  };
  in_pipeline(count_of(pieces), read, [&](Index /*piece*/, int slot) { readers[slot]->merge(builder, lines_before); });
}

void read_rows_together(Table& table, JobBuilder& builder, const MakeBatch& make_batch) {
  constexpr Index pieces_in_round = 32;  // some 10 MB on their way at a time
  constexpr Offset rows_in_piece = 4096;
  Team& team = builder.team();
  const std::vector<Piece> pieces = pieces_of(table);
  const Index each = team.maximum_of(std::max(pieces_in_round / team.size(), thread_count()));
  Index lines_before = table.lines_before_body;
  PieceReader merger(table, make_batch());
  for (Index round = 0; round < count_of(pieces); round += each * team.size()) {
    const Index first = round + each * team.rank();
    std::vector<Parcel> parcels(std::clamp(count_of(pieces) - first, 0, each));
    in_parallel({count_of(parcels), rows_in_piece * count_of(parcels)}, [&](Index begin, Index end) {
      for (Index k = begin; k < end; ++k) {
        PieceReader reader(table, make_batch());
        reader.read(pieces[first + k]);
        reader.transfer(parcels[k]);
      }
    });
    std::vector<std::byte> own;
    for (const Parcel& parcel : parcels) own.insert(own.end(), parcel.packed().begin(), parcel.packed().end());
    const std::vector<std::byte> all = team.join(own);
    for (Parcel parcel(all); !parcel.unpacked(); merger.merge(builder, lines_before)) merger.transfer(parcel);
  }
}

}  // namespace trigpoint::csv
