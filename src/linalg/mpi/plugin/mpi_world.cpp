#include <mpi.h>

#include <algorithm>
#include <chrono>
#include <thread>

#include "linalg/mpi/plugin/mumps_instance.hpp"

namespace trigpoint::mpi {
namespace {

/// Calls action(data, count) on pieces short enough for MPI's 32-bit counts, and to keep its own buffers small.
template <class T, class Action>
void in_messages(std::span<T> values, const Action& action) {
  constexpr std::size_t longest = std::size_t{1} << 18;
  for (std::size_t first = 0; first < values.size(); first += longest) {
    action(&values[first], static_cast<int>(std::min(longest, values.size() - first)));
  }
}

/// MPI's default handler ends the whole job on an error, so no call's result needs checking.
class MpiWorld final : public World {
 public:
  MpiWorld() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine_);
    MPI_Comm_size(machine_, &ranks_on_machine_);
  }

  ~MpiWorld() override {
    MPI_Comm_free(&machine_);
    MPI_Finalize();
  }
  MpiWorld(const MpiWorld&) = delete;
  MpiWorld& operator=(const MpiWorld&) = delete;

  [[nodiscard]] int rank() const override { return rank_; }
  [[nodiscard]] int size() const override { return size_; }
  [[nodiscard]] int ranks_on_machine() const override { return ranks_on_machine_; }

  int least(int value) override {
    using std::chrono::steady_clock;
    constexpr std::chrono::microseconds nap(200);
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Iallreduce(MPI_IN_PLACE, &value, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD, &request);
    const steady_clock::time_point start = steady_clock::now();
    for (int finished = 0; finished == 0;) {
      if (steady_clock::now() - start > nap) std::this_thread::sleep_for(nap);
      MPI_Request_get_status(request, &finished, MPI_STATUS_IGNORE);
    }
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    return value;
  }

  // MPI_Allreduce does not promise every rank the same rounding.
  void reduce(std::span<double> values, Reduction reduction) override {
    in_messages(values, [&](double* data, int count) {
      MPI_Reduce(rank_ == 0 ? MPI_IN_PLACE : data, rank_ == 0 ? data : nullptr, count, MPI_DOUBLE,
                 reduction == Reduction::sum ? MPI_SUM : MPI_MAX, 0, MPI_COMM_WORLD);
    });
    broadcast(values);
  }

  double sum_on_machine(double value) override {
    MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_SUM, machine_);
    return value;
  }

  void broadcast(std::span<double> values) override {
    in_messages(values, [](double* data, int count) { MPI_Bcast(data, count, MPI_DOUBLE, 0, MPI_COMM_WORLD); });
  }

  void gather(std::span<const Index> part, std::span<Index> all) override {
    std::uint64_t length = part.size();
    if (rank_ > 0) {
      MPI_Send(&length, 1, MPI_UINT64_T, 0, 0, MPI_COMM_WORLD);
      in_messages(part, [](const Index* data, int count) { MPI_Send(data, count, MPI_INT32_T, 0, 0, MPI_COMM_WORLD); });
      return;
    }
    std::copy(part.begin(), part.end(), all.begin());
    for (int source = 1; source < size_; ++source) {
      all = all.subspan(length);
      MPI_Recv(&length, 1, MPI_UINT64_T, source, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
      in_messages(all.first(length), [&](Index* data, int count) {
        MPI_Recv(data, count, MPI_INT32_T, source, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
      });
    }
  }

  std::unique_ptr<Mumps> make_mumps(const std::string& folder) override { return make_mumps_instance(folder); }

 private:
  int rank_ = 0;
  int size_ = 1;
  int ranks_on_machine_ = 1;
  MPI_Comm machine_ = MPI_COMM_NULL;
};

}  // namespace
}  // namespace trigpoint::mpi

extern "C" [[gnu::visibility("default")]] trigpoint::mpi::World* trigpoint_start_mpi_1() {
  return new trigpoint::mpi::MpiWorld;
}
