#include "cluster/mpi_jobs.hpp"
#include "io/hdf5/result_file.hpp"
#include "support/sketch.hpp"

namespace trigpoint::testing {
namespace {

using nlohmann::json;
using ::testing::HasSubstr;
using ::testing::Not;

int occurrences(const std::string& text, const std::string& part) {
  int count = 0;
  for (std::size_t at = text.find(part); at != std::string::npos; at = text.find(part, at + 1)) ++count;
  return count;
}

/// The largest difference between two results in any of these members of the records of a table.
double largest_difference(const json& first, const json& second, const char* table, const Words& keys) {
  double largest = -1;
  for (std::size_t k = 0; k < second.at(table).size(); ++k) {
    for (const std::string& key : keys) {
      const json expected = second[table][k].value(key, json());
      if (!expected.is_number()) continue;
      largest = std::max(largest, std::abs(first.at(table).at(k).at(key).get<double>() - expected.get<double>()));
    }
  }
  if (largest < 0) throw std::runtime_error("nothing to compare in " + keys[0]);
  return largest;
}

double coordinate_difference(const json& first, const json& second) {
  return largest_difference(first, second, "points", {"east", "north", "height", "ecef_x", "ecef_y", "ecef_z"});
}

void expect_one_message(const CommandResult& result, int exit_code, const std::string& message) {
  EXPECT_EQ(result.exit_code, exit_code) << result.err;
  EXPECT_EQ(occurrences(result.err, "trigpoint: "), 1) << result.err;
  EXPECT_THAT(result.err, HasSubstr(message));
}

TEST_F(RanksTest, OneTaskOfAPlainSrunIsOneRank) {
  write_job(simulate_network({.points = 16}).network);
  const Words task{"env",
                   "SLURM_NODELIST=localhost",
                   "SLURM_JOBID=1",
                   "SLURM_STEP_ID=0",
                   "SLURM_STEPID=0",
                   "SLURM_PROCID=0",
                   "SLURM_STEP_NUM_TASKS=1"};
  EXPECT_EQ(results_of(task + adjust_job(mumps))["ranks"], 1);
}

TEST_F(RanksTest, AnErrorOnAllRanksIsReportedOnce) {
  Sketch sketch = grid_survey(Survey::trilateration, Frame::local, 4, 3, 1);
  const Index loose = sketch.point({-300, -200, 0});
  sketch.observe(ObservationType::distance, {0, loose, no_index}, 0.002);
  write_job(sketch.network);
  expect_one_message(run(mpirun(2) + adjust_job(mumps)), 3, sketch.network.points[loose].id);
}

TEST_F(RanksTest, AnErrorOnOneRankEndsAll) {
  write_job(simulate_network({.points = 16}).network);
  const Words second_rank{":", "-np", "1", command_path(), "adjust"};
  expect_one_message(run(mpirun(1) + adjust_job(mumps) + second_rank + Words{"absent.toml"} + mumps), 2, "absent.toml");
  expect_one_message(run(mpirun(1) + adjust_job(mumps) + second_rank + Words{"job", "--seed", "2"} + mumps), 2,
                     "the ranks read different input or options");
  write_tables(simulate_network({.points = 25}).network, {}, scratch.path("other"));
  expect_one_message(run(mpirun(1) + adjust_job(mumps) + second_rank + Words{"other"} + mumps), 2,
                     "the ranks read different input or options");
  expect_one_message(run(mpirun(2) + adjust_job(mumps + Words{"-o", "nowhere/result.h5"})), 2, "cannot write");
  expect_one_message(run(mpirun(1) + adjust_job(mumps) + second_rank + Words{"job", "--out-of-core", "absent"} + mumps),
                     2, "cannot keep the factor in absent");
}

TEST_F(RanksTest, SeveralRanksNeedMumps) {
  write_job(simulate_network({.points = 16}).network);
  expect_one_message(run(mpirun(2) + adjust_job({"-o", "result.h5"})), 2, "only --solver mumps shares a job");
  EXPECT_FALSE(exists("result.h5"));
  const Words second_rank{":", "-np", "1"};
  EXPECT_EQ(run(mpirun(1) + adjust_job({"--independent", "-o", "first.h5"}) + second_rank +
                adjust_job({"--independent", "-o", "second.h5"}))
                .exit_code,
            0);
  EXPECT_TRUE(exists("first.h5") && exists("second.h5"));
}

TEST_F(RanksTest, ASignalStopsAllRanksAndAnotherCountResumes) {
  write_job(simulate_network({.points = 64, .groups = 2}).network, options_of({{"vce", "reml"}, {"solver", "mumps"}}));
  const Words resumable{"--checkpoint", "state.h5", "--resume", "--out-of-core", "."};
  Process process(scratch, mpirun(2) + adjust_job(resumable + never_finishing()));
  ASSERT_TRUE(eventually([&] { return exists("state.h5"); }));
  process.signal(SIGUSR1);
  const CommandResult stopped = process.wait();
  EXPECT_EQ(stopped.exit_code, 75);
  EXPECT_EQ(occurrences(stopped.err, "stopped by"), 1) << stopped.err;
  EXPECT_THAT(files_in(""), ::testing::Each(Not(HasSubstr("trigpoint-"))));
  const json resumed = results_of(adjust_job(resumable));
  EXPECT_THAT(read_file(scratch.path(".stderr")), HasSubstr("resuming"));
  EXPECT_LT(coordinate_difference(resumed, results_of(adjust_job({}))), 1e-7);
}

/// Over TCP, each in a working folder of its own with a copy of the job, and with its own scratch folder.
class SeparateRanksTest : public RanksTest {
 protected:
  [[nodiscard]] Words separate(int ranks, const Words& flags) const {
    Words words = mpirun(1, "tcp", true);
    for (int rank = 0; rank < ranks; ++rank) {
      const std::filesystem::path home = scratch.path("rank" + std::to_string(rank));
      if (std::filesystem::create_directories(home / "scratch"))
        std::filesystem::copy(scratch.path("job"), home / "job");
      if (rank > 0) words = words + Words{":", "-np", "1"};
      words = words + Words{"-wdir", home, "sh", "-c", "echo $$ >pid && exec \"$@\"", "sh"} +
              adjust_job(mumps + Words{"--out-of-core", "scratch"} + flags);
    }
    return words;
  }
};

TEST_F(SeparateRanksTest, AKilledRankEndsTheJobAndAnotherCountResumes) {
  write_job(simulate_network({.points = 400, .groups = 2}).network, options_of({{"vce", "reml"}}));
  const json alone = results_of(adjust_job({}));
  const Words resumable{"--checkpoint", "state.h5", "--resume"};
  mkfifo(scratch.path("pipe").c_str(), 0600);
  for (const std::string victim : {"rank0", "rank2"}) {
    SCOPED_TRACE(victim);
    std::filesystem::remove(scratch.path("rank0/state.h5"));
    Process process(scratch, separate(3, resumable + Words{"--json", "../pipe"}));
    ASSERT_TRUE(eventually([&] { return exists("rank0/state.h5"); }));
    kill(std::stoi(read_file(scratch.path(victim + "/pid"))), SIGKILL);
    const CommandResult ended = process.wait();
    EXPECT_EQ(ended.exit_code, 128 + SIGKILL);
    EXPECT_THAT(ended.err, HasSubstr("another rank has died"));
    EXPECT_THAT(files_in(victim + "/scratch"), ::testing::IsEmpty());
  }
  const CommandResult resumed = run(separate(2, resumable + Words{"--json", "result.json"}));
  ASSERT_EQ(resumed.exit_code, 0) << resumed.err;
  EXPECT_THAT(resumed.err, HasSubstr("resuming"));
  EXPECT_THAT(files_in("rank1"), ::testing::UnorderedElementsAre("job", "pid", "scratch"));
  const json shared = json::parse(read_file(scratch.path("rank0/result.json")));
  EXPECT_LT(coordinate_difference(shared, alone), 1e-8);
  EXPECT_LT(largest_difference(shared, alone, "components", {"value"}), 1e-7);
  const json observations = json::parse(read_file(scratch.path("result.json"))).at("adjusted_observations");
  ASSERT_EQ(shared.at("adjusted_observations").size(), observations.size());
  for (std::size_t k = 0; k < observations.size(); ++k)
    ASSERT_NEAR(shared["adjusted_observations"][k].at("w").at(2), observations[k].at("w").at(2), 1e-7);
}

TEST_F(RanksTest, ARunThatDoesNotConvergeStillWritesItsFile) {
  write_job(simulate_network({.points = 64, .groups = 2}).network);
  const CommandResult result =
      run(mpirun(3) + adjust_job(mumps + Words{"--vce", "aue", "--max-vce-steps", "2", "-o", "result.h5"}));
  EXPECT_EQ(result.exit_code, 3) << result.err;
  EXPECT_THAT(result.out, HasSubstr("NOT CONVERGED"));
  EXPECT_FALSE(read_stored_result(scratch.path("result.h5")).results.converged);
}

TEST_F(RanksTest, ADryRunGivesTheMemoryPerRank) {
  write_job(simulate_network({.points = 100}).network);
  const CommandResult plan = run(mpirun(2) + adjust_job(mumps + Words{"--dry-run"}));
  EXPECT_EQ(plan.exit_code, 0);
  EXPECT_EQ(occurrences(plan.out, "memory per rank"), 1) << plan.out;
}

TEST_F(JobTest, TheSlurmScriptSucceedsOnlyWithANewResult) {
  write_job(simulate_network({.points = 16}).network);
  const auto run_with = [&](const std::string& srun) {
    std::filesystem::permissions(scratch.write("bin/srun", "#!/bin/sh\n" + srun), std::filesystem::perms::owner_all);
    return run({"/usr/bin/env", "SLURM_JOB_ID=1", "PATH=" + scratch.path("bin").string() + ":/usr/bin:/bin",
                std::string(command_path()) + "-slurm", "result.h5", "job"});
  };
  EXPECT_EQ(run_with("shift 2; exec \"$@\"").exit_code, 0);
  scratch.write("result.h5.checkpoint", "");
  const CommandResult unstarted = run_with("exit 0");
  EXPECT_EQ(unstarted.exit_code, 1);
  EXPECT_THAT(unstarted.err, ::testing::HasSubstr("no new result.h5"));
  EXPECT_TRUE(std::filesystem::exists(scratch.path("result.h5.checkpoint")));
}

TEST_F(JobTest, OtherSolversDoNotLoadMpi) {
  write_job(simulate_network({.points = 16}).network);
  const CommandResult result = run(Words{"env", "LD_DEBUG=files"} + adjust_job({}));
  EXPECT_EQ(result.exit_code, 0);
  EXPECT_THAT(result.err, ::testing::AllOf(HasSubstr("libtbb"), Not(HasSubstr("libmpi"))));
}

TEST_F(JobTest, AnInstallationWithoutThePluginSaysSo) {
  write_job(simulate_network({.points = 16}).network);
  std::filesystem::create_directory(scratch.path("bin"));
  std::filesystem::copy(command_path(), scratch.path("bin"));
  const CommandResult result = run(Words{scratch.path("bin/trigpoint"), "adjust", "job"} + mumps);
  EXPECT_EQ(result.exit_code, 2);
  EXPECT_THAT(result.err, HasSubstr("install libscalapack-openmpi-dev"));
}

}  // namespace
}  // namespace trigpoint::testing
