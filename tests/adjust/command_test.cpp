// `trigpoint adjust` as a user runs it.

#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "support/files.hpp"

namespace trigpoint::testing {
namespace {

using nlohmann::json;
using ::testing::AllOf;
using ::testing::HasSubstr;

const std::string points = "id,east,north,fix\nA,0,0,en\nB,100,0,en\nC,50,80,\n";
const std::string header = "type,from,to,value,sd\n";
const std::string distances =
    header + "distance,A,C,94.340,0.002\ndistance,B,C,94.338,0.002\ndistance,C,A,94.341,0.002\n";

CommandResult adjust_tables(const Scratch& scratch, const std::string& point_table, const std::string& observations) {
  scratch.write("points.csv", point_table);
  scratch.write("lines.csv", observations);
  return run_command(scratch, {"adjust", "points.csv", "lines.csv", "-o", "result.h5", "--json", "-"});
}

json adjust_json(const Scratch& scratch, std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), {"adjust", "--json", "-"});
  const CommandResult result = run_command(scratch, arguments);
  EXPECT_EQ(result.exit_code, 0) << result.err;
  return json::parse(result.out);
}

TEST(AdjustCommand, BadInputExitsWithTwoAndNamesFileLineAndCause) {
  struct Fault {
    std::string points, observations, place, cause;
  };
  for (const Fault& fault :
       std::vector<Fault>{{points, distances + "distance,A,D,5,0.002\n", "lines.csv:5", "D"},
                          {points + "B,1,1,\n", distances, "points.csv:5", "B"},
                          {points, distances + "distance,A,C,94.34,0\n", "lines.csv:5", "positive"},
                          {points, distances + "distance,A,C,NaN,0.002\n", "lines.csv:5", "NaN"},
                          {points, distances + "distance,A,C,94.3x4,0.002\n", "lines.csv:5", "94.3x4"},
                          {points, distances + "azimuth,A,C,32.005,0.001\n", "lines.csv:5", "--angle-unit"}}) {
    const Scratch scratch;
    const CommandResult result = adjust_tables(scratch, fault.points, fault.observations);
    EXPECT_EQ(result.exit_code, 2);
    EXPECT_THAT(result.err, AllOf(HasSubstr(fault.place), HasSubstr(fault.cause)));
    EXPECT_FALSE(std::filesystem::exists(scratch.path("result.h5")));
  }
}

TEST(AdjustCommand, ASingularNetworkExitsWithThreeAndLeavesAnEarlierResultAlone) {
  const Scratch scratch;
  ASSERT_EQ(adjust_tables(scratch, points, distances).exit_code, 0);
  const std::string earlier = read_file(scratch.path("result.h5"));
  const CommandResult result = adjust_tables(scratch, points + "D,50,200,\n", distances + "distance,C,D,120,0.002\n");
  EXPECT_EQ(result.exit_code, 3);
  EXPECT_THAT(result.err,
              HasSubstr("point D (points.csv:5) is not determined by the observations: free along azimuth 90.0"));
  EXPECT_EQ(result.out, "");
  EXPECT_EQ(read_file(scratch.path("result.h5")), earlier);
}

TEST(AdjustCommand, AReplacedResultKeepsItsPermissions) {
  using std::filesystem::perms;
  const Scratch scratch;
  std::filesystem::permissions(scratch.write("result.h5", ""), perms::owner_read | perms::owner_write);
  ASSERT_EQ(adjust_tables(scratch, points, distances).exit_code, 0);
  EXPECT_EQ(std::filesystem::status(scratch.path("result.h5")).permissions(), perms::owner_read | perms::owner_write);
}

TEST(AdjustCommand, CirclesThatDoNotMeetExitWithThree) {
  const Scratch scratch;
  const CommandResult result =
      adjust_tables(scratch, points, header + "distance,A,C,40,0.002\ndistance,B,C,40,0.002\n");
  EXPECT_EQ(result.exit_code, 3);
  EXPECT_TRUE(result.out.empty() || json::parse(result.out)["converged"] == false);
}

TEST(AdjustCommand, AResultFileAndAWrittenModelBothGiveTheEstimateAgain) {
  const Scratch scratch;
  ASSERT_EQ(
      run_command(scratch, {"simulate", "--kind", "horizontal", "--model", "quadratic", "--points", "150", "-o", "net"})
          .exit_code,
      0);
  const json first = adjust_json(scratch, {"net", "--vce", "minque", "-o", "result.h5", "--write-model", "model.toml"});
  const json again = adjust_json(scratch, {"result.h5"});
  EXPECT_EQ(again["points"], first["points"]);
  EXPECT_EQ(again["components"], first["components"]);
  const json next = adjust_json(scratch, {"model.toml", "--vce", "none"});
  EXPECT_NEAR(next["vtpv"].get<double>(), first["vtpv"].get<double>(), 1e-6);
}

TEST(AdjustCommand, ASimulatedCountryGivesBackItsTrueFactors) {
  const Scratch scratch;
  // Large enough for the early steps to use probes.
  ASSERT_EQ(run_command(scratch, {"simulate", "--shape", "country", "--points", "12000", "--groups", "5", "-o", "net"})
                .exit_code,
            0);
  const json found = adjust_json(scratch, {"net", "--vce", "reml"})["components"];
  const json truth = json::parse(read_file(scratch.path("net/truth.json")))["components"];
  ASSERT_EQ(found.size(), 5U);
  for (const json& component : found) {
    const auto same_group = [&](const json& other) { return other["group"] == component["group"]; };
    const double value = std::find_if(truth.begin(), truth.end(), same_group)->at("value");
    EXPECT_NEAR(component["value"].get<double>(), value, 4 * component["sd"].get<double>());
    EXPECT_LT(component["sd"].get<double>(), 0.1 * value);
  }
}

TEST(AdjustCommand, BadUsageExitsWithTwo) {
  const Scratch scratch;
  const std::string data = source_path("datasets/preweda");
  for (const std::vector<std::string>& arguments :
       std::vector<std::vector<std::string>>{{},
                                             {"adjust"},
                                             {"adjust", "absent.csv"},
                                             {"adjust", data, "--vce", "magic"},
                                             {"adjust", data, "--probes", "-1"},
                                             {"simulate", "--seed", "-1"},
                                             {"adjust", data, "--snoop", "pope", "--robust", "huber"},
                                             {"adjust", data, "-o", "no/such/folder.h5"}}) {
    EXPECT_EQ(run_command(scratch, arguments).exit_code, 2) << ::testing::PrintToString(arguments);
  }
  EXPECT_THAT(run_command(scratch, {"--version"}).out, HasSubstr("BLAS: "));
}

}  // namespace
}  // namespace trigpoint::testing
