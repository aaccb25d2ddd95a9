#include <gtest/gtest.h>

#include <nlohmann/json.hpp>

#include "support/files.hpp"

namespace trigpoint::testing {
namespace {

using nlohmann::json;

class Commands : public ::testing::Test {
 protected:
  CommandResult run(const std::vector<std::string>& arguments, int exit_code = 0) {
    CommandResult result = run_command(scratch, arguments);
    EXPECT_EQ(result.exit_code, exit_code) << result.err;
    return result;
  }

  json run_for_json(std::vector<std::string> arguments, int exit_code = 0) {
    arguments.insert(arguments.end(), {"--json", "-"});
    return json::parse(run(arguments, exit_code).out);
  }

  Scratch scratch;
};

TEST_F(Commands, SimulatedFilesAdjustToTheirTruth) {
  for (const auto& [kind, model] :
       {std::pair{"gnss", "axes"}, {"levelling", "quadratic"}, {"horizontal", "centring"}}) {
    SCOPED_TRACE(kind);
    run({"simulate", "-o", kind, "--kind", kind, "--model", model, "--points", "400", "--groups", "2"});
    const json truth = json::parse(read_file(scratch.path(kind) / "truth.json"));
    const json results = run_for_json({"adjust", kind, "--vce", "reml"});
    ASSERT_EQ(results["components"].size(), truth["components"].size());
    for (std::size_t i = 0; i < truth["components"].size(); ++i) {
      const json& estimate = results["components"][i];
      for (const char* key : {"group", "name", "unit"}) EXPECT_EQ(estimate[key], truth["components"][i][key]);
      if (estimate["status"] != "estimated") continue;
      EXPECT_NEAR(estimate["value"], truth["components"][i]["value"], 4 * estimate["sd"].get<double>());
    }
    for (const auto& [key, value] : truth["points"][200].items()) {
      if (key != "id") {
        EXPECT_NEAR(results["points"][200][key], value, 0.1) << key;
      }
    }
  }
}

TEST_F(Commands, SimulateWritesOneNetworkInEveryFormat) {
  run({"simulate", "-o", "csv", "--sessions"});
  run({"simulate", "-o", "dna", "--sessions", "--format", "dna"});
  EXPECT_NEAR(run_for_json({"adjust", "csv"})["sigma0"],
              run_for_json({"adjust", "dna/network.stn", "dna/network.msr"})["sigma0"], 1e-3);
  run({"simulate", "-o", "csv", "--kind", "horizontal"});
  run({"simulate", "-o", "gama", "--kind", "horizontal", "--format", "gama"});
  EXPECT_NEAR(run_for_json({"adjust", "csv"})["sigma0"], run_for_json({"adjust", "gama/network.gkf"})["sigma0"], 1e-3);
}

TEST_F(Commands, SimulateSparesARealSurveyAndNamesABadFlag) {
  scratch.write("points.csv", "mine");
  EXPECT_NE(run({"simulate", "-o", "."}, 2).err.find("--force"), std::string::npos);
  EXPECT_EQ(read_file(scratch.path("points.csv")), "mine");
  EXPECT_NE(run({"simulate", "--kind", "gps"}, 2).err.find("levelling, horizontal, gnss"), std::string::npos);
  run({"simulate", "--format", "gama"}, 2);
  run({"simulate", "--factors", "2,x"}, 2);
}

TEST_F(Commands, CheckNamesTheStationsOfAFailedLoop) {
  scratch.write("points.csv", "id,height,fix\nA,10,h\nB,,\nC,,\n");
  scratch.write("lines.csv",
                "type,from,to,value,sd,length\ndh,A,B,1,0.001,1000\ndh,B,C,1,0.001,1000\ndh,A,C,2.02,0.001,2000\n");
  EXPECT_NE(run({"check", "points.csv", "lines.csv"}).out.find("FAILS"), std::string::npos);
  const json loop = run_for_json({"check", "points.csv", "lines.csv", "--levelling-mm", "4", "--strict"},
                                 2)["levelling_loops"]["loops"][0];
  EXPECT_EQ(loop["points"].size(), 4);
  EXPECT_NEAR(loop["misclosure"], 0.02, 1e-12);
  EXPECT_NEAR(loop["tolerance"], 0.008, 1e-12);
  EXPECT_EQ(run_for_json({"check", "points.csv", "lines.csv", "--levelling-mm", "11", "--strict"})["clean"], true);
  run({"check", "points.csv", "lines.csv", "--json", "lines.csv"}, 2);
}

TEST_F(Commands, NoneOverwritesTheProjectOfAFolder) {
  const std::string project = "files = ['p.csv', 'o.csv']\n";
  scratch.write("p.csv", "id,height,fix\nA,10,h\nB,,\n");
  scratch.write("o.csv", "from,to,dh,sd\nA,B,1,0.001\nA,B,1.001,0.001\n");
  scratch.write("network.toml", project);
  for (const char* command : {"adjust", "check", "compare", "select"}) run({command, ".", "--json", "network.toml"}, 2);
  run({"convert", ".", "-o", "."}, 2);
  EXPECT_EQ(read_file(scratch.path("network.toml")), project);
}

TEST_F(Commands, ARepeatedListFlagAddsToTheList) {
  run({"simulate", "--points", "9"});
  const json results =
      run_for_json({"adjust", "--covariance-points", "P2,P3", "--covariance-points", "P5", "simulated"});
  EXPECT_EQ(results["joint_covariance"]["points"], json({"P2", "P3", "P5"}));
}

TEST_F(Commands, HelpHasOneHeadingOverItsExamples) {
  for (const char* command : {"adjust", "check", "compare", "convert", "report", "select", "simulate"}) {
    const std::string help = run({command, "--help"}).out;
    ASSERT_NE(help.find("Examples:"), std::string::npos) << command;
    EXPECT_EQ(help.find("Examples:"), help.rfind("Examples:")) << command;
  }
}

TEST_F(Commands, CheckExitsWithThreeForALoosePoint) {
  scratch.write("points.csv", "id,east,north,fix\nA,0,0,en\nB,100,0,en\nC,0,100,\n");
  scratch.write("lines.csv", "type,from,to,value,sd\ndistance,A,B,100,0.001\ndistance,A,C,100,0.001\n");
  EXPECT_EQ(run_for_json({"check", "points.csv", "lines.csv"}, 3)["undetermined"][0]["id"], "C");
}

TEST_F(Commands, CompareAndAdjustUseTheSameConventionalWeights) {
  run({"simulate", "-o", "plane", "--kind", "horizontal", "--factors", "4,2"});
  const json comparison =
      run_for_json({"compare", "plane", "--estimators", "helmert,aue", "--maker-mm", "3", "--maker-ppm", "3"});
  ASSERT_EQ(comparison["models"].size(), 3);
  EXPECT_EQ(comparison["pairs"].size(), 3);
  EXPECT_EQ(comparison["conventional_weights"][0]["source"], "ferrero");
  const json results = run_for_json(
      {"adjust", "plane", "--weights", "conventional", "--maker-mm", "3", "--maker-ppm", "3", "--snoop", "baarda"});
  EXPECT_NEAR(results["sigma0"], comparison["models"][0]["sigma0"], 1e-9);
  EXPECT_NE(run({"compare", "plane"}).out.find("Ferrero"), std::string::npos);
  run({"compare", "plane", "--weights", "maker"}, 2);
}

TEST_F(Commands, SelectWritesAProjectThatFits) {
  run({"simulate", "-o", "gnss", "--model", "axes"});
  EXPECT_NE(run({"select", "gnss", "--write-model", "best.toml"}).out.find("use horizontal + vertical"),
            std::string::npos);
  EXPECT_NEAR(run_for_json({"adjust", "best.toml"})["sigma0"], 1, 1e-5);
}

TEST_F(Commands, SelectAcceptsNothingOnFourDegreesOfFreedom) {
  const json choice = run_for_json({"select", source_path("datasets/preweda")})["choices"][0];
  EXPECT_TRUE(choice["recommended"].is_string());
  for (const json& candidate : choice["candidates"]) EXPECT_EQ(candidate["accepted"], false) << candidate["name"];
}

}  // namespace
}  // namespace trigpoint::testing
