#include <fmt/format.h>
#include <strings.h>
#include <cstdlib>
#include <limits>
#include <optional>

#include "api/batch.hpp"
#include "cli/conventional_flags.hpp"
#include "cli/dry_run.hpp"
#include "cli/job_flags.hpp"
#include "cli/output_flags.hpp"
#include "cli/ranks.hpp"
#include "cli/stop_watcher.hpp"
#include "trigpoint/output.hpp"

namespace trigpoint::cli {
namespace {

class AdjustCommand {
 public:
  explicit AdjustCommand(Flags& flags) {
    job_flags_.declare(flags);
    weights_ = std::make_unique<ConventionalFlags>(flags);
    flags.add("-o,--output", outputs_.hdf5, "Write the network, the options and all results to this HDF5 file");
    declare_exports(flags, outputs_);
    flags.add("--write-model", outputs_.model,
              "Write a project file with the estimated error models, for the next job");
    flags.topic("Batch jobs");
    flags.add("--checkpoint", checkpoint_, "Save the state to this HDF5 file after every step");
    flags.add("--resume", resume_, "Continue from the checkpoint; start afresh if there is none yet");
    flags.add("--time-limit", time_limit_, "Stop with exit code 75 after this long, such as 90s, 45m or 1:30:00");
    flags.add("--dry-run", dry_run_, "Print the size of the job and the memory to ask for, without adjusting");
    flags.add("--out-of-core", factor_folder_, "With --solver mumps: keep the factor in files in this folder");
    flags.add("--independent", independent_, "Under mpirun or srun: this process has a job of its own");
    flags.examples(
        "  trigpoint adjust points.csv observations.csv -o result.h5\n"
        "  trigpoint adjust network.toml --vce reml --snoop baarda --html report.html\n"
        "  trigpoint adjust network.toml --vce reml --checkpoint state.h5 --resume --time-limit 2h\n"
        "  mpirun -np 4 trigpoint adjust network.toml --solver mumps -o result.h5");
  }

  [[nodiscard]] ExitCode run() const {
    Ranks ranks(independent_);
    std::optional<StopWatcher> watcher;
    return ranks.run([&] {
      check_flags();
      // The launcher kills all ranks as soon as one has ended, so the others give the leader time to speak.
      watcher.emplace(seconds_allowed(ranks), ranks.leads() ? 0 : 5,
                      [&](const std::string& cause) { say_stopped(ranks, cause); });
      // Before reading, so that the ranks can share that, and agree who reports an error.
      if (flag_asks_for_mumps()) ranks.join();
      return run_job(ranks);
    });
  }

 private:
  [[nodiscard]] bool flag_asks_for_mumps() const {
    return strcasecmp(job_flags_.value_of("solver").c_str(), "mumps") == 0;
  }

  void check_flags() const {
    if (is_standard_output(checkpoint_)) throw InputError("--checkpoint needs a regular file");
    if (!checkpoint_.empty()) return;
    if (resume_) throw InputError("--resume needs --checkpoint FILE");
    if (!time_limit_.empty()) throw InputError("--time-limit needs --checkpoint FILE, or the work would be lost");
  }

  [[nodiscard]] double seconds_allowed(const Ranks& ranks) const {
    if (time_limit_.empty()) return std::numeric_limits<double>::infinity();
    // The others must know the cause before the leader's end brings them SIGTERM.
    return std::max(parse_time_limit(time_limit_) - (ranks.leads() ? 0 : 1), 0.0);
  }

  void say_stopped(const Ranks& ranks, const std::string& cause) const {
    std::error_code ignored;
    std::string outlook = "; without --checkpoint, the work is lost";
    if (!checkpoint_.empty()) {
      outlook = std::filesystem::exists(checkpoint_, ignored) ? "; --resume continues from " + checkpoint_
                                                              : " before the first checkpoint";
    }
    ranks.announce_stop(cause, outlook);
  }

  [[nodiscard]] ExitCode run_job(Ranks& ranks) const {
    Console console(ranks.leads() ? job_flags_.console_mode() : Console::Mode::silent);
    Context context = console.context(job_flags_.threads());
    if (ranks.team() != nullptr) share_cores(*ranks.team(), context);
    Survey survey = job_flags_.read(context, {}, ranks.team());
    weights_->apply(survey, context);
    share(survey.options(), ranks, context);
    if (ranks.leads()) check_outputs(survey, outputs_, {checkpoint_});
    if (dry_run_) {
      const std::string text = describe_plan(size_of(std::move(survey), context, ranks.team()), ranks.team());
      ranks.part();
      if (ranks.leads()) console.print(text);
      return done;
    }
    const auto say_resumed = [&](int step) {
      console.note(fmt::format("resuming from {} after step {}", checkpoint_, step));
    };
    const auto write = [&](const Adjustment& adjustment) { write_outputs(adjustment, outputs_, console, context); };
    const Adjustment adjustment =
        adjust(std::move(survey), context, {ranks.team(), checkpoint_, resume_, say_resumed, write});
    ranks.part();
    if (ranks.leads() && !adjustment.overview().converged) throw NoSolution(adjustment.overview().failure);
    return done;
  }

  static void share_cores(const mpi::MpiTeam& team, Context& context) {
    if (context.threads == 0 && std::getenv("OMP_NUM_THREADS") == nullptr) context.threads = team.cores();
  }

  void share(const Options& options, Ranks& ranks, Context& context) const {
    if (options.solver != Solver::mumps) {
      if (!factor_folder_.empty()) throw InputError("--out-of-core needs --solver mumps");
      return ranks.require_single();
    }
    mpi::MpiTeam& team = ranks.join();
    share_cores(team, context);
    if (!factor_folder_.empty()) team.keep_factors_in(factor_folder_);
  }

  JobFlags job_flags_;
  std::unique_ptr<ConventionalFlags> weights_;
  Outputs outputs_;
  std::string checkpoint_;
  std::string time_limit_;
  std::string factor_folder_;
  bool resume_ = false;
  bool dry_run_ = false;
  bool independent_ = false;
};

const Subcommand adjust_command("adjust", "Adjust a network and estimate its variance components",
                                [](Flags& flags) -> Action {
                                  return [command = std::make_shared<AdjustCommand>(flags)] { return command->run(); };
                                });

}  // namespace

}  // namespace trigpoint::cli
