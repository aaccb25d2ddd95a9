#include "linalg/mpi/team_cholesky.hpp"

#include <fmt/format.h>
#include <malloc.h>

#include <optional>

#include "linalg/mpi/boundary.hpp"
#include "linalg/ordering/ordering.hpp"
#include "linalg/small_matrix.hpp"
#include "platform/allowance.hpp"
#include "platform/disk_array.hpp"
#include "platform/lists.hpp"
#include "platform/memory.hpp"
#include "platform/threads.hpp"
#include "trigpoint/error.hpp"

namespace trigpoint::mpi {
namespace {

/// The pattern among some rising nodes, numbered afresh. Its blocks keep their places among the whole's values.
BlockPattern pattern_among(const BlockPattern& whole, std::span<const Index> nodes) {
  std::vector<Index> number(whole.nodes(), no_index);
  for (Index k = 0; k < count_of(nodes); ++k) number[nodes[k]] = k;
  BlockPattern part;
  part.value_start.clear();
  for (const Index node : nodes) {
    part.first_unknown.push_back(part.unknowns() + whole.size(node));
    for (Offset entry = whole.column_start[node]; entry < whole.column_start[node + 1]; ++entry) {
      if (number[whole.row[entry]] == no_index) continue;
      part.row.push_back(number[whole.row[entry]]);
      part.value_start.push_back(whole.value_start[entry]);
    }
    part.column_start.push_back(std::ssize(part.row));
  }
  part.value_start.push_back(whole.values());
  return part;
}

/// Of the rank's own nodes, with the boundary's as the open supernode.
sparse::Factor analyse_region(const BlockPattern& whole, std::span<const Index> own, std::span<const Index> boundary,
                              std::span<const NodePlace> places, std::string& method) {
  const BlockPattern pattern = pattern_among(whole, own);
  std::vector<Index> last;
  std::vector<bool> inside(own.size(), true);
  for (const Index node : boundary)
    inside[last.emplace_back(std::ranges::lower_bound(own, node) - own.begin())] = false;
  std::vector<Index> interior;
  std::vector<NodePlace> interior_places;
  for (Index k = 0; k < count_of(own); ++k) {
    if (inside[k]) interior.push_back(k);
    if (inside[k] && !places.empty()) interior_places.push_back(places[own[k]]);
  }
  ordering::EliminationTree tree = ordering::order_nodes(pattern_among(pattern, interior), interior_places);
  method = tree.ordering;
  if (!last.empty()) {
    for (Index& node : tree.node) node = interior[node];
    tree.node.insert(tree.node.end(), last.begin(), last.end());
    tree = ordering::eliminate(pattern, ordering::graph_of(pattern), std::move(tree.node), method);
  }
  return sparse::analyse(sparse::find_supernodes(pattern, tree, count_of(last)), dense::fastest_kernels());
}

class TeamCholesky final : public Cholesky {
 public:
  TeamCholesky(MpiTeam& team, const BlockPattern& pattern, std::span<const Index> own,
               std::span<const NodePlace> places, std::filesystem::path folder)
      : team_(team),
        pattern_(pattern),
        own_(own.begin(), own.end()),
        folder_(std::move(folder)),
        boundary_(team, pattern, own, places),
        owned_by_(team.size(),
                  [&](const auto& add) {
                    for (Index node = 0; node < pattern.nodes(); ++node) add(boundary_.owner(node), node);
                  }),
        factor_(analyse_region(pattern, own, boundary_.nodes(), places, size_.ordering)) {
    const FactorSize region = sparse::predict_size(factor_, {});
    const FactorSize top = boundary_.size();
    threaded_ = sparse::worth_sharing(region);
    std::array<double, 2> sums{static_cast<double>(region.entries + top.entries), region.flops + top.flops};
    team.sum(sums);
    size_.entries = static_cast<Offset>(sums[0]);
    size_.flops = sums[1];
    const Offset on_disk = folder_.empty() ? 0 : factor_.structure.panel_values * Offset{sizeof(double)};
    size_.bytes = region.bytes + top.bytes - on_disk;
  }

  [[nodiscard]] const FactorSize& size() const override { return size_; }
  [[nodiscard]] double log_determinant() const override { return log_determinant_; }
  [[nodiscard]] bool owns(Index node) const override { return boundary_.owner(node) == team_.rank(); }

  double factorise(std::span<const double> values) override {
    if (!std::exchange(has_room_, true)) make_room();
    sparse::Pivots region;
    run_tasks([&] { region = sparse::factorise(factor_, values); }, threaded_);
    const sparse::Workspace::Loan schur_complement = std::move(factor_.open_front);
    if (least(region.smallest_ratio) == 0) return 0;
    std::vector<double> diagonal;
    for (const Index node : boundary_.nodes()) {
      for (Offset k = 0; k < pattern_.size(node); ++k)
        diagonal.push_back(values[diagonal_block(node) + k * (pattern_.size(node) + 1)]);
    }
    const sparse::Pivots top = boundary_.factorise(open_matrix(schur_complement), std::move(diagonal));
    log_determinant_ = region.log_determinant + top.log_determinant;
    team_.sum({&log_determinant_, 1});
    return least(std::min(region.smallest_ratio, top.smallest_ratio));
  }

  void solve_own(std::span<double> columns, int count) override {
    if (count == 0) return;
    std::vector<double> shared = reduce_to_boundary(columns, count);
    boundary_.solve(shared, count);
    for (Offset k = 0; k < open_rows(); ++k) std::copy_n(&shared[k * count], count, open_row(columns, count, k));
    run_tasks([&] { sparse::solve_backward(factor_, columns, count); }, threaded_);
  }

  std::vector<double> inverse_forms(std::span<double> columns, int count) override {
    const std::vector<double> reduced = reduce_to_boundary(columns, count);
    std::vector<double> solved = reduced;
    boundary_.solve(solved, count);
    std::vector<double> forms = column_products(columns, columns, count);
    std::ranges::transform(forms, column_products(reduced, solved, count), forms.begin(), std::plus());
    return forms;
  }

  void solve(std::span<double> columns, int count) override {
    if (team_.size() == 1) return solve_own(columns, count);
    const auto rows_of = [&](Index node) {
      return columns.subspan(Offset{pattern_.first_unknown[node]} * count, Offset{pattern_.size(node)} * count);
    };
    {
      Buffer<double> own(factor_.structure.unknown.size() * count);
      double* next = own.data();
      for (const Index node : own_) {
        for (const double value : rows_of(node)) *next++ = owns(node) ? value : 0;
      }
      solve_own(own, count);
      next = own.data();
      for (const Index node : own_) {
        for (double& value : rows_of(node)) value = *next++;
      }
    }
    publish(rows_of);
  }

  void selected_inverse(std::span<double> values) override {
    if (open_rows() > 0) factor_.open_front = factor_.workspace.borrow(sparse::front_area(open_rows()));
    boundary_.invert(open_matrix(factor_.open_front));
    run_tasks([&] { sparse::invert(factor_, values); }, threaded_);
    // Beside a rank's share of the factor, this is much.
    factor_.workspace.trim(0);
    malloc_trim(0);
    publish([&](Index node) {
      return values.subspan(diagonal_block(node), Offset{pattern_.size(node)} * pattern_.size(node));
    });
  }

 private:
  [[nodiscard]] Offset diagonal_block(Index node) const { return pattern_.value_start[pattern_.column_start[node]]; }
  [[nodiscard]] Index open_rows() const {
    return factor_.structure.open == no_index ? 0 : factor_.structure.supernodes.back().columns;
  }
  [[nodiscard]] dense::Matrix open_matrix(const sparse::Workspace::Loan& front) const {
    return {front.get(), sparse::front_stride(open_rows())};
  }

  [[nodiscard]] double* open_row(std::span<double> columns, Offset count, Offset k) const {
    return &columns[std::span(factor_.structure.unknown).last(open_rows())[k] * count];
  }

  /// Substitutes forwards through the region, and takes the boundary's rows out of the columns.
  std::vector<double> reduce_to_boundary(std::span<double> columns, int count) {
    run_tasks([&] { sparse::solve_forward(factor_, columns, count); }, threaded_);
    std::vector<double> rows(Offset{open_rows()} * count, 0);
    for (Offset k = 0; k < open_rows(); ++k)
      std::swap_ranges(&rows[k * count], &rows[k * count] + count, open_row(columns, count, k));
    return rows;
  }

  double least(double value) {
    value = -value;
    team_.maximum({&value, 1});
    return std::abs(value);
  }

  /// Gives all ranks the numbers `part_of(node)` as the node's owner has them.
  template <class PartOf>
  void publish(const PartOf& part_of) {
    if (team_.size() == 1) return;
    team_.in_step([&](World& world) {
      constexpr std::size_t nodes_at_once = 1 << 14;
      Buffer<double> message;
      for (int rank = 0; rank < team_.size(); ++rank) {
        for (std::size_t first = 0; first < owned_by_[rank].size(); first += nodes_at_once) {
          const auto nodes = owned_by_[rank].subspan(first, std::min(nodes_at_once, owned_by_[rank].size() - first));
          std::size_t length = 0;
          for (const Index node : nodes) length += part_of(node).size();
          message.resize(length);
          const auto for_numbers = [&](const auto& visit) {
            double* next = message.data();
            for (const Index node : nodes) {
              for (double& value : part_of(node)) visit(value, *next++);
            }
          };
          if (rank == team_.rank()) for_numbers([](double value, double& sent) { sent = value; });
          world.broadcast(std::as_writable_bytes(std::span(message)), rank);
          if (rank != team_.rank()) for_numbers([](double& value, double received) { value = received; });
        }
      }
    });
  }

  /// Each rank has found room for itself; here the ranks of one machine are counted together.
  void make_room() {
    malloc_trim(0);  // what dividing the network has left
    const auto available = static_cast<double>(available_memory());
    const double needed = team_.roll_call().sum_on_machine(static_cast<double>(size_.bytes));
    if (needed > available && !address_space_left()) {  // such a limit binds each rank alone
      throw InputError(
          fmt::format("the ranks on one machine need another {} of memory for the factor, but only {} are "
                      "available; use more machines, or --out-of-core",
                      memory_text(needed), memory_text(available)));
    }
    if (folder_.empty()) {
      panels_.resize(factor_.structure.panel_values);
      factor_.panels = panels_.data();
    } else {
      factor_.panels = file_.emplace(folder_, factor_.structure.panel_values).data();
      factor_.put_away = DiskArray::put_away;
    }
  }

  MpiTeam& team_;
  const BlockPattern& pattern_;
  std::vector<Index> own_;
  std::filesystem::path folder_;
  FactorSize size_;
  Boundary boundary_;
  Lists<Index> owned_by_;  ///< per rank
  sparse::Factor factor_;
  Buffer<double> panels_;
  std::optional<DiskArray> file_;
  bool has_room_ = false;
  bool threaded_ = false;
  double log_determinant_ = 0;
};

}  // namespace

std::unique_ptr<Cholesky> make_team_cholesky(MpiTeam& team, const BlockPattern& pattern, std::span<const Index> own,
                                             std::span<const NodePlace> places, const std::filesystem::path& folder) {
  return std::make_unique<TeamCholesky>(team, pattern, own, places, folder);
}

}  // namespace trigpoint::mpi
