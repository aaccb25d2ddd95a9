#include <memory>

#include "adjust/joint_covariance.hpp"
#include "cli/job_flags.hpp"
#include "cli/output_flags.hpp"
#include "io/hdf5/result_file.hpp"
#include "network/option_table.hpp"

namespace trigpoint::cli {
namespace {

class ReportCommand {
 public:
  explicit ReportCommand(Flags& flags) : outputs_(flags, OutputFlags::Origin::stored_result) {
    flags.add("result", path_, "An HDF5 file from `trigpoint adjust -o`");
    flags.add("--covariance-points", stations_, "Compute the joint covariance of these points, for --sinex and --json");
    flags.add("--output-crs", crs_, "Also report coordinates in this CRS, such as EPSG:25833");
    flags.add("--angle-unit", angle_unit_, "Report angles in deg or gon");
    flags.add("--threads", threads_, "Threads to use; by default, all the cores that the job is allowed");
    flags.examples(
        "  trigpoint report result.h5 --html report.html --csv tables\n"
        "  trigpoint report result.h5 --sinex frame.snx --covariance-points ALIC,HOB2,TID1");
  }

  [[nodiscard]] ExitCode run() const {
    use_threads(threads_);
    Console console;
    auto [job, results] = read_stored_result(path_);
    if (!crs_.empty()) job.options.output_crs = crs_;
    if (!angle_unit_.empty()) find_option("angle_unit")->set(job.options, angle_unit_);
    if (!stations_.empty()) job.options.covariance_points = stations_;
    outputs_.check(job, {path_});
    if (!stations_.empty() && results.converged) {
      results.joint = joint_covariance(job.network, job.options, results, stations_, console);
    }
    outputs_.write(job, results, console);
    return results.converged ? done : no_solution;
  }

 private:
  OutputFlags outputs_;
  std::string path_;
  std::vector<std::string> stations_;
  std::string crs_;
  std::string angle_unit_;
  int threads_ = 0;
};

const Subcommand report("report", "Make the summary, report and exports from a stored result, without adjusting",
                        [](Flags& flags) -> Action {
                          return [command = std::make_shared<ReportCommand>(flags)] { return command->run(); };
                        });

}  // namespace
}  // namespace trigpoint::cli
