#include "formats/reading.hpp"

namespace trigpoint::testing {
namespace {

using enum ObservationType;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

const std::string stn = "!#=DNA 3.01 STN\n";
const std::string msr = "!#=DNA 3.01 MSR\n";

std::string station(const std::string& name, const std::string& flags, const char* a, const char* b, const char* c,
                    const char* zone = "") {
  return fmt::format("{:20}{:7}{:>20}{:>20}{:>20}{:>3}\n", name, flags, a, b, c, zone);
}

/// A lies at latitude 0 and longitude 0, where X is up, Y east and Z north.
const std::string stations = stn + station("A", "CCC LLh", "0", "0", "0") +
                             station("B", "FFF LLh", "0.01", "0.01", "10") +
                             station("C D", "FFF LLh", "-0.01", "0.02", "20");

std::string record(const std::string& start, const char* first, const char* second, const char* third,
                   const std::string& rest) {
  return fmt::format("{:2}{:20}{:20}{:20}{}\n", start, first, second, third, rest);
}
std::string linear(const char* value, const char* sd) { return fmt::format("{:>14}{:14}{:>9}", value, "", sd); }
std::string dms(const char* value, const char* sd) { return fmt::format("{:14}{:>14}{:>9}", "", value, sd); }

std::string numbers(const std::vector<std::vector<std::string>>& lines, int width = 20) {
  std::string text;
  for (const auto& line : lines) {
    text += std::string(62, ' ');
    for (const std::string& number : line) text += fmt::format("{:>{}}", number, width);
    text += '\n';
  }
  return text;
}

const std::string unit_vector = numbers({{"1.5", "1e-4"}, {"2.5", "0", "1e-4"}, {"3.5", "0", "0", "1e-4"}});

std::string xml(const std::string& records) { return "<DnaXmlFormat>\n" + records + "</DnaXmlFormat>\n"; }
std::string tags(const std::vector<std::pair<std::string, std::string>>& children) {
  std::string text;
  for (const auto& [name, content] : children) text += fmt::format("<{0}>{1}</{0}>", name, content);
  return text;
}
std::string measurement(const std::vector<std::pair<std::string, std::string>>& children) {
  return tags({{"DnaMeasurement", tags(children)}}) + "\n";
}
const std::string xml_unit_vector = tags({{"X", "1.5"},
                                          {"Y", "2.5"},
                                          {"Z", "3.5"},
                                          {"SigmaXX", "1e-4"},
                                          {"SigmaXY", "0"},
                                          {"SigmaXZ", "0"},
                                          {"SigmaYY", "1e-4"},
                                          {"SigmaYZ", "0"},
                                          {"SigmaZZ", "1e-4"}});

TEST(DynAdjust, SingleValuesOfEveryTypeInBothFormats) {
  const std::vector<std::pair<std::string, ObservationType>> types{
      {"A", angle},  {"B", azimuth},        {"C", chord},           {"E", distance},
      {"H", height}, {"I", astro_latitude}, {"J", astro_longitude}, {"K", astro_azimuth},
      {"L", dh},     {"M", msl_arc},        {"P", latitude},        {"Q", longitude},
      {"S", slope},  {"V", zenith},         {"Z", elevation},       {"R", ellipsoidal_height}};
  for (const auto& [letter, type] : types) {
    const TypeInfo& about = info(type);
    const char* second = about.points > 1 ? "B" : "";
    const char* third = about.points > 2 ? "C D" : "";
    const std::string fields =
        about.angular && about.points > 1 ? dms("12 34 56.7000", "0.5") : linear("12.34567", "0.5");
    const std::string dna = msr + record(letter, "A", second, third, fields + "  1.500  2.250");
    const std::string dynaml = xml(measurement({{"Type", letter},
                                                {"Ignore", ""},
                                                {"First", "A"},
                                                {"Second", second},
                                                {"Third", third},
                                                {"Value", "12.34567"},
                                                {"StdDev", "0.5"},
                                                {"InstHeight", "1.5"},
                                                {"TargHeight", "2.25"}}));
    for (const std::string& file : {dna, dynaml}) {
      SCOPED_TRACE(file);
      const Network network = Reading({file, stations}).network;
      ASSERT_EQ(network.observations.size(), 1U);
      EXPECT_EQ(network.observations[0].type, type);
      EXPECT_EQ(network.groups[network.observations[0].group].name, about.name);
      expect_near(network.values, {about.angular ? (12 + 34 / 60. + 56.7 / 3600) * degree : 12.34567});
      expect_near(network.covariances, {std::pow(about.angular ? 0.5 * arcsecond : 0.5, 2)});
      EXPECT_EQ(network.observations[0].to_height, type == slope || type == zenith || type == elevation ? 2.25 : 0);
    }
  }
}

TEST(DynAdjust, TheSignCoversAnAngleBelowOneDegree) {
  const Network network = Reading({stations, msr + record("Z", "A", "B", "", dms("-0 30 00.0000", "1")) +
                                                 record("P", "A", "", "", linear("-0.3", "1"))})
                              .network;
  expect_near(network.values, {-0.5 * degree, -0.5 * degree});
}

TEST(DynAdjust, DirectionSetsAndIgnoredRecords) {
  const std::string dna = msr + record("D", "A", "B", "2", dms("10 00 00.0000", "1")) +
                          record("D*", "", "", "B", dms("11 00 00.0000", "1")) + "* a comment\n" +
                          record("D", "", "", "C D", dms("20 00 00.0000", "2")) +
                          record("L*", "A", "gone", "", linear("1", "1"));
  const auto target = [](const char* ignore, const char* name, const char* value, const char* sd) {
    return std::pair<std::string, std::string>(
        "Directions", tags({{"Ignore", ignore}, {"Target", name}, {"Value", value}, {"StdDev", sd}}));
  };
  const std::string dynaml =
      xml(measurement({{"Type", "D"},
                       {"First", "A"},
                       {"Second", "B"},
                       {"Value", "10"},
                       {"StdDev", "1"},
                       {"Total", "2"},
                       target("*", "B", "11", "1"),
                       target("", "C D", "20", "2")}) +
          measurement(
              {{"Type", "L"}, {"Ignore", "*"}, {"First", "A"}, {"Second", "gone"}, {"Value", "1"}, {"StdDev", "1"}}));
  for (const std::string& file : {dna, dynaml}) {
    const Network network = Reading({stations, file}).network;
    expect_near(network.values, {10 * degree, 20 * degree});
    EXPECT_EQ(network.describe(network.observations[1]).substr(0, 18), "direction A to C D");
    EXPECT_EQ(network.observations[1].set, network.observations[0].set);
    ASSERT_EQ(network.left_out.size(), 2U);
    EXPECT_EQ(network.left_out[1].to, "gone");
    EXPECT_EQ(network.left_out[1].reason, "the file marks it as ignored");
  }
}

TEST(DynAdjust, CrossBlocksHaveRowsOfTheEarlierMember) {
  const std::string cross =
      numbers({{"", "1e-6", "2e-6", "3e-6"}, {"", "4e-6", "5e-6", "6e-6"}, {"", "7e-6", "8e-6", "9e-6"}});
  std::string block;
  for (int k = 0; k < 9; ++k)
    block += tags({{fmt::format("m{}{}", k / 3 + 1, k % 3 + 1), fmt::format("{}e-6", k + 1)}});
  const std::string dna = msr + record("X", "A", "B", "2", "      2.00") + unit_vector + cross +
                          record("X", "A", "C D", "", "") + unit_vector;
  const std::string dynaml = xml(measurement({{"Type", "X"},
                                              {"Vscale", "2"},
                                              {"Total", "2"},
                                              {"First", "A"},
                                              {"Second", "B"},
                                              {"GPSBaseline", xml_unit_vector + tags({{"GPSCovariance", block}})},
                                              {"First", "A"},
                                              {"Second", "C D"},
                                              {"GPSBaseline", xml_unit_vector}}));
  for (const std::string& file : {dna, dynaml}) {
    const Network network = Reading({stations, file}).network;
    EXPECT_EQ(network.blocks(), 1);
    EXPECT_EQ(network.points[network.observations[1].to].id, "C D");
    EXPECT_DOUBLE_EQ(network.covariances[packed(5, 0)], 6e-6);
    EXPECT_DOUBLE_EQ(network.covariances[packed(3, 2)], 14e-6);
    EXPECT_DOUBLE_EQ(network.covariances[packed(5, 5)], 2e-4);
  }
}

TEST(DynAdjust, ScalarsActAlongLocalAxesAndVCountsTwice) {
  const std::string scalars = "      2.00      3.00      5.00      7.00";
  const Reading baseline_file({stations, msr + record("G", "A", "B", "", scalars) + unit_vector});
  expect_near(baseline_file.network.covariances, {28e-4, 0, 20e-4, 0, 0, 12e-4});
  EXPECT_THAT(baseline_file.warnings, ElementsAre(HasSubstr("V scalar is applied twice")));
  const Reading position_file(
      {stations, msr + record("Y", "A", "XYZ", "1", scalars) +
                     numbers({{"6378137", "1e-4"}, {"0", "0", "1e-4"}, {"0", "0", "0", "1e-4"}})});
  expect_near(position_file.network.covariances, {14e-4, 0, 10e-4, 0, 0, 6e-4});
  EXPECT_THAT(position_file.warnings, IsEmpty());
}

TEST(DynAdjust, GeoidLiftsOrthometricHeights) {
  const std::string geoid = fmt::format("# title\n{:40}{:>10}{:>19}{:>10}\n{:40}{:>10}{:>19}{:>10}\n", "A", "30.0",
                                        "2.0", "-3.0", "elsewhere", "1.0", "0.0", "0.0");
  const std::string dna =
      msr + record("Y", "A", "LLH", "1", "") + numbers({{"0", "1e-16"}, {"0", "0", "4e-16"}, {"5", "0", "0", "1e-4"}});
  const std::string dynaml = xml(measurement({{"Type", "Y"},
                                              {"Coords", "LLH"},
                                              {"Total", "1"},
                                              {"First", "A"},
                                              {"Clusterpoint", tags({{"X", "0"},
                                                                     {"Y", "0"},
                                                                     {"Z", "5"},
                                                                     {"SigmaXX", "1e-16"},
                                                                     {"SigmaXY", "0"},
                                                                     {"SigmaXZ", "0"},
                                                                     {"SigmaYY", "4e-16"},
                                                                     {"SigmaYZ", "0"},
                                                                     {"SigmaZZ", "1e-4"}})}}));
  for (const std::string& file : {dna, dynaml}) {
    const Network network = Reading({file, geoid, stn + station("A", "FFF LLH", "0", "0", "4")}).network;
    expect_near(network.points[0].position, {6378171, 0, 0});
    EXPECT_DOUBLE_EQ(network.points[0].eta, -3 * arcsecond);
    expect_near(network.values, {6378172, 0, 0});
    expect_near(network.covariances, {1e-4, 0, std::pow(2e-8 * 6378171, 2), 0, 0, std::pow(1e-8 * 6335473.327, 2)},
                1e-9);
  }
}

TEST(DynAdjust, ConstraintLettersFollowTheCoordinateType) {
  const Reading read({stn + station("A", "CFF LLH", "1", "1", "0") + station("B", "CFF LLh", "1", "2", "0") +
                          station("C", "CF  UTM", "500000", "6000000", "0", "S55") +
                          station("D", "CFF XYZ", "6378137", "0", "0") + station("A", "CCC XYZ", "6378137", "0", "0"),
                      msr + record("L", "A", "B", "", linear("1", "1"))});
  const auto& points = read.network.points;
  ASSERT_EQ(points.size(), 4U);
  EXPECT_THAT(points[0].role, ElementsAre(Role::free, Role::fixed, Role::free));
  for (const int k : {1, 2, 3}) {
    EXPECT_THAT(points[k].role, ElementsAre(Role::fixed, Role::free, Role::free));
    EXPECT_EQ(points[k].ecef_roles, k == 3);
  }
  EXPECT_THAT(read.warnings, ElementsAre(HasSubstr("LLh"), HasSubstr("station A is repeated")));
}

/// Flinders Peak, the worked example of the GDA94 technical manual.
TEST(DynAdjust, UtmMatchesAPublishedPoint) {
  const Network network = Reading({fmt::format("!#=DNA 3.02 STN\n{:20}FFF UTM{:>20}{:>20}{:>20} 55\n", "A",
                                               "273741.297", "5796489.777", "0"),
                                   "type,from,value,sd\nheight,A,1,0.1\n"})
                              .network;
  const Geodetic place = network.ellipsoid.to_geodetic(network.points[0].position);
  EXPECT_NEAR(place.latitude / arcsecond, -(37 * 3600 + 57 * 60 + 3.72030), 3e-5);
  EXPECT_NEAR(place.longitude / arcsecond, 144 * 3600 + 25 * 60 + 29.52440, 3e-5);
}

TEST(DynAdjust, NarrowColumnsOfVersion300) {
  const Network network =
      Reading({fmt::format("!#=DNA 3.00 STN\r\n{:20}CCC XYZ{:>14}{:>14}{:>14}\r\n{:20}FFF UTM{:>14}{:>14}{:>14} 31\r\n",
                           "A", "6378137", "1", "2", "B", "500000", "10000000", "7"),
               "!#=DNA 3.00 MSR\n" + record("G", "A", "B", "", "   3.00   1.00") +
                   numbers({{"1", "1e-4"}, {"2", "0", "1e-4"}, {"3", "0", "0", "2e-4"}}, 14)})
          .network;
  expect_near(network.points[1].position, {6378144 * std::cos(3 * degree), 6378144 * std::sin(3 * degree), 0}, 1e-9);
  expect_near(network.covariances, {3e-4, 0, 3e-4, 0, 0, 6e-4});
}

TEST(DynAdjust, AccentedNamesMayBePaddedByBytesOrByCharacters) {
  for (const std::size_t blanks : {14, 16}) {
    const std::string name = "Říp1" + std::string(blanks, ' ');
    const Network network =
        Reading({stations + name + station("", "FFF LLh", "1", "1", "0").substr(20),
                 msr + "V " + name + fmt::format("{:40}", "A") + dms("91 23 45.6789", "1.25") + "\n"})
            .network;
    EXPECT_EQ(network.points[network.observations[0].from].id, "Říp1");
    expect_near(network.values, {(91 * 3600 + 23 * 60 + 45.6789) * arcsecond});
    expect_near(network.covariances, {std::pow(1.25 * arcsecond, 2)});
  }
}

TEST(DynAdjust, GapsInTheGeoidFileAreReported) {
  const auto line = [](const char* name) {
    return fmt::format("{:40}{:>10}{:>19}{:>10}\n", name, "30.0", "2.0", "3.0");
  };
  EXPECT_THAT(Reading({stations, line("A") + line("B"), msr + record("L", "A", "B", "", linear("1", "1"))}).warnings,
              ElementsAre(HasSubstr("is a title"), HasSubstr("no values for A, C D;")));
}

TEST(DynAdjust, AMisalignedFieldIsReadWithAWarning) {
  const Reading read({stations, msr + record("S", "A", "B", "", linear("9", "1") + "   1.500  2.250")});
  EXPECT_EQ(read.network.observations[0].from_height, 1.5);
  EXPECT_THAT(read.warnings, ElementsAre(HasSubstr("the target height is read as 0 from '0  2.25'")));
}

TEST(DynAdjust, CombinedFileMayNameAStationBeforeItsRecord) {
  const std::string mark =
      tags({{"Name", "M"},
            {"Constraints", "FFC"},
            {"Type", "LLH"},
            {"StationCoord", tags({{"Name", "M"}, {"XAxis", "-36.33482"}, {"YAxis", "145"}, {"Height", "9"}})}});
  const Network network = Reading({xml(measurement({{"Type", "H"}, {"First", "M"}, {"Value", "9"}, {"StdDev", "1"}}) +
                                       tags({{"DnaStation", mark}}))})
                              .network;
  ASSERT_EQ(network.points.size(), 1U);
  EXPECT_NEAR(network.ellipsoid.to_geodetic(network.points[0].position).latitude / degree,
              -(36 + 33 / 60. + 48.2 / 3600), 1e-12);
}

TEST(DynAdjust, MixedFramesAndEpochsGetOneWarning) {
  const auto in_frame = [](const char* frame, const char* epoch) {
    return record("G", "A", "B", "", fmt::format("{:40}{:>20}{:>20}", "", frame, epoch)) + unit_vector;
  };
  EXPECT_THAT(Reading({stations, msr + in_frame("GDA2020", "01.01.2020") + in_frame("ITRF2014", "5.3.2017")}).warnings,
              ElementsAre(HasSubstr("frames GDA2020, ITRF2014 and the epochs 2017-03-05, 2020-01-01")));
}

TEST(DynAdjust, FaultsNameTheirLineAndCause) {
  const std::vector<std::tuple<std::string, const char*, const char*>> cases{
      {msr + record("L", "A", "nowhere", "", linear("1", "1")), "1:2: ", "nowhere"},
      {msr + record("L", "A", "", "", linear("1", "1")), "1:2: ", "second station is missing"},
      {msr + record("L", "A", "B", "", linear("1,5", "1")), "1:2: ", "columns 63-76 is not a number"},
      {msr + record("L", "A", "B", "", linear("1", "0")), "1:2: ", "must be positive"},
      {msr + record("W", "A", "B", "", linear("1", "1")), "1:2: ", "no measurement type"},
      {msr + record("P", "A", "", "", linear("10.75", "1")), "1:2: ", "75 minutes"},
      {msr + "L\tA\tB\t1\t1\n", "1:2: ", "tab"},
      {msr + record("G", "A", "B", "", "") + numbers({{"1", "1e-4"}}), "1:3: ", "ends inside the G record of line 2"},
      {msr + record("X", "A", "B", "2", "") + unit_vector + record("X", "A", "B", "", ""), "1:6: ", "needs more lines"},
      {msr + record("X", "A", "B", "999999", ""), "1:2: ", "rows"},
      {msr + record("G", "A", "B", "", "") + numbers({{"1", "1"}, {"2", "5", "1"}, {"3", "0", "0", "1"}}),
       "1:2: ", "positive definite"},
      {"!#=DNA 2.00 MSR\n", "1:1: ", "3.00 to 3.02"},
      {stn + station("E", "FFX XYZ", "6378137", "0", "0"), "1:2: ", "C and F"},
      {stn + station("E", "FFF UTM", "500000", "6000000", "0"), "1:2: ", "zone is missing"},
      {stn + station("E", "FFF XYZ", "10", "20", "30"), "1:2: ", "Earth's surface"},
      {xml(measurement({{"Type", "H"}, {"First", "A"}, {"Value", "1"}})), "1:2: ", "StdDev is missing"},
      {xml(measurement({{"Type", "H"}, {"Value", "1"}, {"Value", "2"}})), "1:2: ", "<Value> is repeated"},
      {xml(measurement({{"Type", "H"}, {"Colour", "red"}})), "1:2: ", "is no element of <DnaMeasurement>"},
      {xml(measurement(
           {{"Type", "X"}, {"Total", "2"}, {"First", "A"}, {"Second", "B"}, {"GPSBaseline", xml_unit_vector}})),
       "1:2: ", "<Total>"},
      {"<DnaXmlFormat>\n<DnaMeasurement><Type>H", "1:2: ", "cut short"},
  };
  for (const auto& [file, place, cause] : cases) expect_fault({stations, file}, place, cause);
}

TEST(DynAdjust, AFileCutInsideItsLastRecordIsRefused) {
  const std::string vector =
      record("G", "A", "B", "", "") + numbers({{"1", "1e-4"}, {"2", "0", "1e-4"}, {"3", "0", "0", "6.803e-05"}});
  const std::string whole = msr + vector + vector;
  EXPECT_EQ(Reading({stations, whole.substr(0, whole.size() - 1)}).network.blocks(), 2);
  for (std::size_t cut = 2; cut < vector.size(); cut += 3)
    expect_fault({stations, whole.substr(0, whole.size() - cut)}, "1:", "");
}

TEST(DynAdjust, ALongFileIsReadInPartsWithItsLinesAndFaults) {
  std::string text = msr;
  std::vector<Index> lines;
  Index line = 1;
  const auto add = [&](const std::string& more, std::initializer_list<Index> observed_lines) {
    for (const Index offset : observed_lines) lines.push_back(line + offset);
    line += static_cast<Index>(std::ranges::count(more, '\n'));
    text += more;
  };
  const std::string cross = numbers({{"", "0", "0", "0"}, {"", "0", "0", "0"}, {"", "0", "0", "0"}});
  for (int k = 0; k < 1500; ++k) {
    add(record("S", "A", "B", "", linear(std::to_string(1000 + k).c_str(), k == 700 ? "0.01 2" : "0.01")), {1});
    add("* a comment\n" + record("G", "A", "B", "", "") + unit_vector, {2});
    add(record("X", "A", "B", "2", "") + unit_vector + cross + record("X", "A", "C D", "", "") + unit_vector, {1, 8});
  }
  ASSERT_GT(text.size(), 2U << 20);
  const Reading job({stations, text});
  ASSERT_EQ(job.network.observations.size(), lines.size());
  for (std::size_t k = 0; k < lines.size(); ++k) {
    const Observation& found = job.network.observations[k];
    ASSERT_EQ(found.source.line, lines[k]);
    ASSERT_EQ(job.network.values[found.row], k % 4 == 0 ? 1000 + static_cast<double>(k) / 4 : 1.5);
  }
  EXPECT_THAT(job.warnings,
              ::testing::Contains(HasSubstr(fmt::format(":{}: the columns are out of line", lines[2800]))));
  expect_fault({stations, edited(text, "1400", "14x0")}, fmt::format("1:{}: ", lines[1600]), "the value");
  expect_fault({stations, text.substr(0, text.size() - 3)}, fmt::format("1:{}: ", line), "cut short");
}

}  // namespace
}  // namespace trigpoint::testing
