#pragma once

#include <exception>
#include <filesystem>
#include <vector>

#include "linalg/cholesky.hpp"
#include "linalg/mpi/back_end.hpp"

namespace trigpoint::mpi {

/// Thrown on the ranks that were well when another one failed.
class OtherRankFailed : public std::exception {};

/// The ranks of an MPI job.
///
/// Every collective step starts with a roll call. A rank that has failed answers it through `report_failure` instead,
/// so the others never wait for it in vain.
class MpiTeam final : public FactorisingTeam {
 public:
  /// Starts MPI; see `start_world`.
  MpiTeam();
  ~MpiTeam() override;
  MpiTeam(const MpiTeam&) = delete;
  MpiTeam& operator=(const MpiTeam&) = delete;

  [[nodiscard]] int rank() const override { return world_->rank(); }
  [[nodiscard]] int size() const override { return world_->size(); }
  void sum(std::span<double> values) override;
  void maximum(std::span<double> values) override;
  std::unique_ptr<Cholesky> factorisation(const BlockPattern& pattern, std::span<const Index> own,
                                          std::span<const NodePlace> places) override;

  /// Later factors go to files in this folder instead of memory. Throws InputError if it cannot be written.
  void keep_factors_in(std::filesystem::path folder);
  /// This rank's share of its machine's cores.
  [[nodiscard]] int cores() const;
  /// Whether all ranks hold this value.
  [[nodiscard]] bool all_hold(std::uint64_t value);

  /// Waits for all ranks, and returns the world for one collective call. Throws OtherRankFailed if any has failed.
  World& roll_call();
  /// Calls work(world) after one roll call, for any number of collective calls. A rank that fails in between cannot
  /// tell the others: it then leaves without ending MPI, upon which the launcher ends them.
  template <class Work>
  void in_step(const Work& work) {
    World& world = roll_call();
    in_step_ = true;
    work(world);
    in_step_ = false;
  }
  /// Ends the others' work. Returns whether this is the lowest rank that failed, which should say why.
  [[nodiscard]] bool report_failure();

 private:
  void unite_bytes(std::span<std::byte> bytes) override { roll_call().unite(bytes); }
  void join_bytes(std::span<const std::byte> own, To to, const MakeRoom& make_room) override;

  std::unique_ptr<World> world_;
  std::filesystem::path factor_folder_;
  bool in_step_ = false;
};

}  // namespace trigpoint::mpi
