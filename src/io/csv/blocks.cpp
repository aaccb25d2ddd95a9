#include "io/csv/blocks.hpp"

#include <fmt/format.h>

#include "io/csv/batches.hpp"
#include "io/text/fields.hpp"

namespace trigpoint::csv {

class Blocks::EntryBatch : public Batch {
 public:
  explicit EntryBatch(Blocks& owner) : owner_(owner) {}

  void read(const Row& row) override {
    const Index block = owner_.labels_.find(row.name(Field::block));
    if (block == no_index) throw Fault("no observation belongs to the block " + quoted(row.name(Field::block)));
    const bool is_correlation = row.has(Field::correlation);
    if (is_correlation == row.has(Field::covariance)) throw Fault("give either a covariance or a correlation");
    const double value = is_correlation ? row.measure(Field::correlation, {Dimension::ratio, 1}).value
                                        : row.measure(Field::covariance, {Dimension::area, 1}).value;
    if (is_correlation && std::abs(value) > 1) throw Fault("a correlation lies between -1 and 1");
    entries_.push_back({block, row_number(row, Field::row, block), row_number(row, Field::column, block), value,
                        is_correlation, row.source()});
  }

  void merge(Index lines_before) override {
    for (Entry& entry : entries_) {
      entry.source.line += lines_before;
      owner_.blocks_[entry.block].has_entries = true;
      if (entry.is_correlation) {
        owner_.correlations_.push_back(entry);
      } else {
        owner_.enter(entry);
      }
    }
    entries_.clear();
  }

 private:
  [[nodiscard]] Index row_number(const Row& row, Field field, Index block) const {
    const Index rows = count_of(owner_.blocks_[block].rows);
    const double number = row.measure(field, {Dimension::ratio, 1}).value;
    if (number >= 1 && number <= rows && number == std::floor(number)) return static_cast<Index>(number) - 1;
    throw Fault(fmt::format("the block {} has the rows 1 to {}, and no {}", quoted(owner_.labels_[block]), rows,
                            quoted(row.cell(field))));
  }

  Blocks& owner_;
  std::vector<Entry> entries_;
};

void Blocks::add_member(std::string_view label, Index own_block, int rows, Source source) {
  const auto [index, is_new] = labels_.insert(label);
  if (is_new) blocks_.emplace_back().source = source;
  Block& block = blocks_[index];
  append_rows(block.rows, own_block == no_index ? no_index : block.size, rows, order_);
  if (own_block == no_index) return;
  block.members.push_back(own_block);
  block.size += rows;
  builder_.check_block_size(block.size, source);
}

void Blocks::rearrange() {
  Network& network = builder_.network();
  std::vector<Index> joined_in(network.blocks(), no_index);
  for (Index index = 0; index < count_of(blocks_); ++index) {
    for (const Index member : blocks_[index].members) joined_in[member] = index;
  }
  Network joined;
  joined.observations.reserve(network.observations.size());
  joined.values.reserve(network.values.size());
  std::vector<double> triangle;
  const auto move_observations = [&](Index block) {
    for (Index k = network.block_start[block]; k < network.block_start[block + 1]; ++k) {
      const Observation& observation = network.observations[k];
      joined.add(observation, std::span(network.values).subspan(observation.row, observation.rows()));
    }
    const Offset start = network.covariance_start[block];
    return std::span(network.covariances).subspan(start, network.covariance_start[block + 1] - start);
  };
  for (Index old = 0; old < network.blocks(); ++old) {
    if (joined_in[old] == no_index) {
      joined.close_block(move_observations(old));
    } else if (Block& block = blocks_[joined_in[old]]; block.members.front() == old) {
      triangle.assign(packed(block.size, 0), 0);
      Offset first = 0;
      for (const Index member : block.members) {
        const std::span<const double> own = move_observations(member);
        const int rows = joined.observations.back().rows();
        for (int i = 0; i < rows; ++i) {
          for (int j = 0; j <= i; ++j) triangle[packed(first + i, first + j)] = own[packed(i, j)];
        }
        first += rows;
      }
      block.place = joined.blocks();
      joined.close_block(triangle);
    }
  }
  network.observations = std::move(joined.observations);
  network.values = std::move(joined.values);
  network.block_start = std::move(joined.block_start);
  network.covariance_start = std::move(joined.covariance_start);
  network.covariances = std::move(joined.covariances);
}

void Blocks::enter(const Entry& entry) {
  const Block& block = blocks_[entry.block];
  const BlockRow a = block.rows[entry.row];
  const BlockRow b = block.rows[entry.column];
  if (a.index == no_index || b.index == no_index) return;
  Network& network = builder_.network();
  double* triangle = &network.covariances[network.covariance_start[block.place]];
  double value = a.sign * b.sign * entry.value;
  if (entry.is_correlation) value *= std::sqrt(triangle[packed(a.index, a.index)] * triangle[packed(b.index, b.index)]);
  double& element = triangle[packed_either_way(a.index, b.index)];
  if (element != 0 && std::abs(element - value) > 1e-6 * std::abs(element)) {
    return builder_.error(entry.source,
                          fmt::format("row {} and column {} of the block {} already have the value {:g}", entry.row + 1,
                                      entry.column + 1, quoted(labels_[entry.block]), a.sign * b.sign * element));
  }
  element = value;
}

void Blocks::join(std::span<Table> covariance_tables) {
  if (!blocks_.empty()) rearrange();
  for (Table& table : covariance_tables) {
    read_rows(table, builder_, [&] { return std::make_unique<EntryBatch>(*this); });
  }
  for (const Entry& entry : correlations_) enter(entry);
  if (builder_.has_errors()) return;  // a block's entries may be among the faulty rows
  for (Index index = 0; index < count_of(blocks_); ++index) {
    if (blocks_[index].has_entries || blocks_[index].members.size() < 2) continue;
    return builder_.warn(
        fmt::format("{}: no covariance table names the block {}, so its observations are uncorrelated unless their "
                    "error model correlates them",
                    builder_.network().where(blocks_[index].source), quoted(labels_[index])));
  }
}

}  // namespace trigpoint::csv
