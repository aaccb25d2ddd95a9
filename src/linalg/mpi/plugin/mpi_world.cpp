#include <mpi.h>

#include <algorithm>
#include <chrono>
#include <thread>
#include <vector>

#include "linalg/mpi/plugin/scalapack_grid.hpp"

namespace trigpoint::mpi {
namespace {

class MpiWorld final : public World {
 public:
  MpiWorld() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine_);
    MPI_Comm_size(machine_, &ranks_on_machine_);
    MPI_Comm above = MPI_COMM_WORLD;
    for (RankRange ranks{0, size_};; ranks = ranks.half(ranks.half_with(rank_))) {
      MPI_Comm own = MPI_COMM_NULL;
      MPI_Comm_split(above, ranks.count > 1 ? ranks.first : MPI_UNDEFINED, rank_, &own);
      if (ranks.count == 1) break;
      grids_.push_back(make_scalapack_grid(above = own, {ranks, rank_}));
    }
  }

  ~MpiWorld() override {
    grids_.clear();
    MPI_Comm_free(&machine_);
    MPI_Finalize();
  }
  MpiWorld(const MpiWorld&) = delete;
  MpiWorld& operator=(const MpiWorld&) = delete;

  [[nodiscard]] int rank() const override { return rank_; }
  [[nodiscard]] int size() const override { return size_; }
  [[nodiscard]] int ranks_on_machine() const override { return ranks_on_machine_; }
  Grid& grid(int halvings) override { return *grids_[halvings]; }

  int least(int value) override {
    using std::chrono::steady_clock;
    constexpr steady_clock::duration shortest_nap = std::chrono::microseconds(50);
    constexpr steady_clock::duration longest_nap = std::chrono::milliseconds(2);
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Iallreduce(MPI_IN_PLACE, &value, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD, &request);
    const steady_clock::time_point start = steady_clock::now();
    for (int finished = 0; finished == 0;) {
      const steady_clock::duration waited = steady_clock::now() - start;
      if (waited > 4 * shortest_nap) std::this_thread::sleep_for(std::clamp(waited / 16, shortest_nap, longest_nap));
      MPI_Request_get_status(request, &finished, MPI_STATUS_IGNORE);
    }
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    return value;
  }

  void reduce(std::span<double> values, Reduction reduction) override {
    reduce_alike(values, reduction == Reduction::sum ? MPI_SUM : MPI_MAX, MPI_COMM_WORLD);
  }

  void unite(std::span<std::byte> flags) override {
    in_messages(flags, [](std::byte* data, int count) {
      MPI_Allreduce(MPI_IN_PLACE, data, count, MPI_BYTE, MPI_BOR, MPI_COMM_WORLD);
    });
  }

  double sum_on_machine(double value) override {
    MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_SUM, machine_);
    return value;
  }

  void broadcast(std::span<std::byte> bytes, int from) override {
    in_messages(bytes, [&](std::byte* data, int count) { MPI_Bcast(data, count, MPI_BYTE, from, MPI_COMM_WORLD); });
  }

  void send_to_first(std::span<std::byte> bytes, int from) override {
    in_messages(bytes, [&](std::byte* data, int count) {
      if (rank_ > 0) MPI_Send(data, count, MPI_BYTE, 0, 0, MPI_COMM_WORLD);
      if (rank_ != from) MPI_Recv(data, count, MPI_BYTE, from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    });
  }

 private:
  int rank_ = 0;
  int size_ = 1;
  int ranks_on_machine_ = 1;
  MPI_Comm machine_ = MPI_COMM_NULL;
  std::vector<std::unique_ptr<Grid>> grids_;
};

}  // namespace
}  // namespace trigpoint::mpi

extern "C" [[gnu::visibility("default")]] trigpoint::mpi::World* trigpoint_start_mpi_3() {
  return new trigpoint::mpi::MpiWorld;
}
