#include "linalg/mpi/mpi_team.hpp"

#include <algorithm>
#include <numeric>
#include <thread>

#include "linalg/mpi/launch.hpp"
#include "linalg/mpi/team_cholesky.hpp"
#include "platform/allowance.hpp"
#include "platform/disk_array.hpp"

namespace trigpoint::mpi {

MpiTeam::MpiTeam() : world_(start_world()) {}

MpiTeam::~MpiTeam() {
  if (in_step_) std::ignore = world_.release();  // ending MPI would wait for the others
}

World& MpiTeam::roll_call() {
  if (world_->least(size()) < size()) throw OtherRankFailed();
  return *world_;
}

bool MpiTeam::report_failure() { return in_step_ || world_->least(rank()) == rank(); }

void MpiTeam::sum(std::span<double> values) { roll_call().reduce(values, Reduction::sum); }

void MpiTeam::maximum(std::span<double> values) { roll_call().reduce(values, Reduction::maximum); }

bool MpiTeam::all_hold(std::uint64_t value) {
  const auto high = static_cast<double>(value >> 32);
  const auto low = static_cast<double>(value & 0xffffffff);
  std::array<double, 4> extremes{high, -high, low, -low};
  maximum(extremes);
  return extremes[0] == -extremes[1] && extremes[2] == -extremes[3];
}

int MpiTeam::cores() const {
  const int share = static_cast<int>(std::thread::hardware_concurrency()) / world_->ranks_on_machine();
  return std::clamp(share, 1, allowed_cores());
}

void MpiTeam::join_bytes(std::span<const std::byte> own, To to, const MakeRoom& make_room) {
  in_step([&](World& world) {
    std::vector<double> lengths(size(), 0);
    lengths[rank()] = static_cast<double>(own.size());
    world.reduce(lengths, Reduction::sum);
    if (to == To::first && rank() > 0) {
      std::vector<std::byte> sent(own.begin(), own.end());
      return world.send_to_first(sent, rank());
    }
    std::span<std::byte> rest =
        make_room(static_cast<std::size_t>(std::accumulate(lengths.begin(), lengths.end(), 0.0)));
    for (int from = 0; from < size(); ++from) {
      const std::span<std::byte> part = rest.first(static_cast<std::size_t>(lengths[from]));
      rest = rest.subspan(part.size());
      if (from == rank()) std::ranges::copy(own, part.begin());
      to == To::all ? world.broadcast(part, from) : world.send_to_first(part, from);
    }
  });
}

void MpiTeam::keep_factors_in(std::filesystem::path folder) {
  const DiskArray trial(folder, 0);
  factor_folder_ = std::move(folder);
}

std::unique_ptr<Cholesky> MpiTeam::factorisation(const BlockPattern& pattern, std::span<const Index> own,
                                                 std::span<const NodePlace> places) {
  return make_team_cholesky(*this, pattern, own, places, factor_folder_);
}

}  // namespace trigpoint::mpi
