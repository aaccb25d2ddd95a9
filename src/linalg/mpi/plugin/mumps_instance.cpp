#include "linalg/mpi/plugin/mumps_instance.hpp"

#include <dmumps_c.h>
#include <mpi.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <new>
#include <numbers>

#include "trigpoint/error.hpp"

namespace trigpoint::mpi {
namespace {

static_assert(std::is_same_v<MUMPS_INT, Index>, "MUMPS must be built with 32-bit indices");

enum class Job : std::int8_t { start = -1, end = -2, analyse = 1, factorise = 2, solve = 3 };

// Values of INFOG(1).
constexpr std::array singular_errors{-10, -40};
constexpr std::array workspace_errors{-8, -9, -14, -15, -17, -20};
constexpr std::array allocation_errors{-5, -7, -13};
constexpr std::array disk_errors{-90, -91, -92};

/// MUMPS gives numbers beyond 32 bits as negative millions.
Offset large_count(MUMPS_INT count) { return count < 0 ? Offset{-count} * 1'000'000 : count; }

class MumpsInstance final : public Mumps {
 public:
  explicit MumpsInstance(const std::string& folder) : folder_(folder) {
    id_.sym = 1;  // positive definite
    id_.par = 1;  // rank 0 works too
    id_.comm_fortran = MPI_Comm_c2f(MPI_COMM_WORLD);
    run(Job::start);
    check();
    for (const int stream : {1, 2, 3, 4}) icntl(stream) = 0;
    icntl(7) = 1;   // the pivot order is given
    icntl(8) = 0;   // no scaling
    icntl(15) = 1;  // analyse the graph of nodes, not of unknowns
    icntl(18) = 3;  // distributed assembled input
    icntl(33) = 1;  // compute the determinant
    if (folder.empty()) return;
    if (folder.size() >= sizeof id_.ooc_tmpdir) throw InputError("this path is too long for MUMPS: " + folder);
    icntl(22) = 1;
    std::copy_n(folder.c_str(), folder.size() + 1, id_.ooc_tmpdir);
  }

  ~MumpsInstance() override { run(Job::end); }
  MumpsInstance(const MumpsInstance&) = delete;
  MumpsInstance& operator=(const MumpsInstance&) = delete;

  Analysis analyse(Index unknowns, Entries entries, std::span<Index> node_start, std::span<Index> position) override {
    id_.n = unknowns;
    id_.nnz_loc = static_cast<MUMPS_INT8>(entries.row.size());
    id_.irn_loc = entries.row.data();
    id_.jcn_loc = entries.column.data();
    id_.nblk = node_start.empty() ? 0 : count_of(node_start) - 1;
    id_.blkptr = node_start.data();
    id_.perm_in = position.data();
    run(Job::analyse);
    id_.blkptr = id_.perm_in = nullptr;
    check();
    const MUMPS_INT megabytes = id_.info[(folder_.empty() ? 15 : 17) - 1];
    return {large_count(infog(20)), rinfog(1), Offset{megabytes} * 1'000'000};
  }

  Pivots factorise(std::span<double> values) override {
    constexpr int most_relaxation = 1000;  // per cent of the predicted workspace
    id_.a_loc = values.data();
    run(Job::factorise);
    while (failed_with(workspace_errors) && icntl(14) < most_relaxation) {
      icntl(14) = 2 * icntl(14) + 20;
      run(Job::factorise);
    }
    id_.a_loc = nullptr;
    if (failed_with(singular_errors)) return {};
    check();
    const double log_product = std::log(rinfog(12)) + infog(34) * std::numbers::ln2;
    const bool negative_pivots = infog(12) > 0;
    if (negative_pivots || !std::isfinite(log_product)) return {};
    return {rinfog(19), log_product};
  }

  void solve(std::span<double> columns, int count) override {
    id_.rhs = columns.data();
    id_.nrhs = count;
    id_.lrhs = id_.n;
    run(Job::solve);
    id_.rhs = nullptr;
    check();
  }

 private:
  // Numbered from 1, as in the manual.
  MUMPS_INT& icntl(int number) { return id_.icntl[number - 1]; }
  [[nodiscard]] MUMPS_INT infog(int number) const { return id_.infog[number - 1]; }
  [[nodiscard]] double rinfog(int number) const { return id_.rinfog[number - 1]; }

  void run(Job job) {
    id_.job = static_cast<MUMPS_INT>(job);
    dmumps_c(&id_);
  }

  [[nodiscard]] bool failed_with(std::span<const int> errors) const {
    return std::find(errors.begin(), errors.end(), infog(1)) != errors.end();
  }

  /// INFOG is the same on all ranks, so all throw or none.
  void check() const {
    if (infog(1) >= 0) return;
    if (failed_with(allocation_errors)) throw std::bad_alloc();
    if (failed_with(disk_errors)) throw InputError("cannot keep the factor in " + folder_ + "; is the disk full?");
    throw std::runtime_error("MUMPS failed in job " + std::to_string(id_.job) + " with INFOG(1) = " +
                             std::to_string(infog(1)) + " and INFOG(2) = " + std::to_string(infog(2)));
  }

  std::string folder_;
  DMUMPS_STRUC_C id_{};
};

}  // namespace

std::unique_ptr<Mumps> make_mumps_instance(const std::string& folder) {
  return std::make_unique<MumpsInstance>(folder);
}

}  // namespace trigpoint::mpi
