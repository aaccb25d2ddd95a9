#include "formats/reading.hpp"
#include "model/equations.hpp"
#include "support/sketch.hpp"

namespace trigpoint::testing {
namespace {

using enum ObservationType;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

/// The body starts on line 2.
std::string gama(const std::string& body, const std::string& network = "", const std::string& defaults = "") {
  return "<gama-local><network " + network + "><points-observations " + defaults + ">\n" + body +
         "\n</points-observations></network></gama-local>\n";
}

const std::string triangle =
    "<point id='A' x='0' y='0' z='0' fix='xyz'/><point id='B' x='100' y='0' z='1' adj='xyz'/>"
    "<point id='C' x='0' y='100' z='2' adj='XYz'/>";

Network network_of(const std::string& text) { return Reading({text}).network; }

TEST(Gama, AllAxesAndSensesDescribeOneNetwork) {
  const Vec3 a{10, 20, 5}, b{310, 420, 17}, c{-190, 120, 1};  // east, north, height
  const auto along = [](char letter, const Vec3& v) {
    return letter == 'e' ? v[0] : letter == 'w' ? -v[0] : letter == 'n' ? v[1] : -v[1];
  };
  for (const std::string axes : {"ne", "es", "sw", "wn", "en", "se", "ws", "nw"}) {
    for (const bool clockwise : {true, false}) {
      const auto xyz = [&](const char* prefix, const Vec3& v) {
        return fmt::format("{0}x='{1}' {0}y='{2}' {0}z='{3}'", prefix, along(axes[0], v), along(axes[1], v), v[2]);
      };
      const auto gon = [&](const Vec3& v) { return (clockwise ? 1 : -1) * std::atan2(v[0], v[1]) / gradian; };
      const Network network = network_of(gama(
          fmt::format("<point id='A' {} fix='xyz'/><point id='B' {} adj='xyz'/><point id='C' adj='xyz'/>"
                      "<obs from='A'><distance to='B' val='500' stdev='1'/>"
                      "<azimuth to='B' val='{}' stdev='5'/><angle bs='B' fs='C' val='{}' stdev='5'/></obs>"
                      "<vectors><vec from='A' to='C' {}/><cov-mat dim='3' band='2'>4 1 0.5 9 0 16</cov-mat></vectors>",
                      xyz("", a), xyz("", b), gon(b - a), gon(c - a) - gon(b - a), xyz("d", c - a)),
          fmt::format("axes-xy='{}' angles='{}-handed'", axes, clockwise ? "left" : "right")));
      SCOPED_TRACE(axes);
      EXPECT_EQ(network.axes, axes);
      EXPECT_EQ(network.points[1].position, b);
      const Results results = adjusted(network);
      EXPECT_LT(results.vtpv, 1e-9);
      EXPECT_LT(norm(results.points.position[2] - c), 1e-7);

      Mat3 covariance{};
      for (int i = 0; i < 9; ++i) {
        covariance[i / 3][i % 3] =
            1e6 * network.covariances[3 + packed(std::max(i / 3, i % 3), std::min(i / 3, i % 3))];
      }
      const Mat3 in_file = user_axes(axes) * covariance * transposed(user_axes(axes));
      EXPECT_LT(norm(in_file[0] - Vec3{4, 1, 0.5}) + norm(in_file[1] - Vec3{1, 9, 0}), 1e-12);
    }
  }
}

TEST(Gama, UnitsFollowEachValue) {
  const Network network = network_of(gama(triangle + R"(
    <obs from="A" from_dh="1.5">
      <direction to="B" val="100"/> <direction to="C" val="-0-30-36.0"/>
      <s-distance to="B" val="4000" to_dh="2"/> <distance to="C" val=" 1e2 " stdev="3" from_dh="9"/>
    </obs>
    <height-differences><dh from="A" to="B" val="1" dist="0.25"/></height-differences>)",
                                          "", "direction-stdev='10' distance-stdev='2 3 0.5'"));
  expect_near(network.values, {pi / 2, -0.51 * degree, 4000, 100, 1});
  expect_near(network.covariances, {std::pow(1e-3 * gradian, 2), std::pow(10 * arcsecond, 2), 64e-6, 9e-6, 25e-6});
  EXPECT_EQ(network.observations[2].from_height, 1.5);
  EXPECT_EQ(network.observations[2].to_height, 2);
  EXPECT_EQ(network.observations[3].from_height, 0);
  EXPECT_EQ(network.observations[4].length, 250);
  EXPECT_EQ(network.groups[network.observations[2].group].name, "slope");
  EXPECT_THAT(network.points[2].role, ElementsAre(Role::datum, Role::datum, Role::free));
}

TEST(Gama, ParametersBecomeOptions) {
  const std::string body = "<points-observations>" + triangle +
                           "<obs><z-angle from='A' to='B' val='99' stdev='1'/></obs></points-observations>";
  const Options defaults = Reading({"<gama-local><network>" + body + "</network></gama-local>"}).options;
  EXPECT_EQ(defaults.sigma, SigmaUsed::aposteriori);
  EXPECT_EQ(defaults.max_misclosure, 1);
  EXPECT_EQ(defaults.max_point_sd, 10);
  EXPECT_TRUE(defaults.drop_undetermined && defaults.drop_single_directions);

  const Reading set(
      {"<gama-xml><network><description>\n A  title \n more</description><parameters sigma-act='apriori' "
       "conf-pr='0.99' tol-abs='50' angular='360' latitude='0' ellipsoid='wgs84'/>" +
       body + "</network></gama-xml>"});
  EXPECT_EQ(set.network.title, "A title");
  EXPECT_EQ(set.options.sigma, SigmaUsed::apriori);
  EXPECT_EQ(set.options.confidence, 0.99);
  EXPECT_EQ(set.options.max_misclosure, 0.05);
  EXPECT_EQ(set.options.angle_unit, AngleUnit::deg);
  EXPECT_NEAR(set.network.plumb_line_radius, 6356752.3, 0.1);
  EXPECT_THAT(set.warnings, ElementsAre(HasSubstr("opposite sign")));
}

TEST(Gama, MatrixSplitsIntoItsIndependentBlocks) {
  const Network network = network_of(gama(triangle + R"(<height-differences>
    <dh from="A" to="B" val="1"/><dh from="A" to="C" val="2"/><dh from="B" to="C" val="3"/>
    <dh from="B" to="nowhere" val="4"/><dh from="C" to="A" val="5"/>
    <cov-mat dim="5" band="2">1 0 0.5  2 0 0.1  3 0.2 0  4 0.3  5</cov-mat></height-differences>)"));
  expect_near(network.values, {1, 3, 2, 5});
  EXPECT_THAT(network.block_start, ElementsAre(0, 2, 3, 4));
  expect_near(network.covariances, {1e-6, 0.5e-6, 3e-6, 2e-6, 5e-6});
  ASSERT_EQ(network.left_out.size(), 1U);
  EXPECT_EQ(network.left_out[0].reason, "point nowhere is not declared");
  EXPECT_EQ(network.left_out[0].source.line, 4);
}

TEST(Gama, StatusMayComeLastAndDecidesWhatTakesPart) {
  const Network network = network_of(gama(R"(
    <vectors><vec from="A" to=" new  mark" dx="1" dy="2" dz="3"/><cov-mat dim="3" band="0">1 4 9</cov-mat></vectors>
    <coordinates><point id="A" x="7" y="8"/><cov-mat dim="2" band="0">1 1</cov-mat></coordinates>
    <point id="idle" x="1" y="1"/><point id="new mark" adj="xy"/><point id="A" z="1" adj="xyz"/><point id="A" fix="z"/>)"));
  std::vector<ObservationType> types;
  for (const Observation& observation : network.observations) types.push_back(observation.type);
  EXPECT_THAT(types, ElementsAre(dn, de, north, east));
  EXPECT_EQ(network.points[0].position, (Vec3{8, 7, 1}));
  EXPECT_THAT(network.points[0].role, ElementsAre(Role::free, Role::free, Role::fixed));
  ASSERT_EQ(network.left_out.size(), 2U);
  EXPECT_EQ(network.left_out[0].reason, "it is neither fixed nor adjusted");
  EXPECT_EQ(network.left_out[1].reason, "point new mark has no fixed or adjusted z");
}

TEST(Gama, FaultsNameTheirLineAndCause) {
  const std::string dh = "<height-differences><dh from='A' to='B' val='1'/><dh from='A' to='C' val='1'/>";
  const std::vector<std::pair<std::string, std::string>> cases{
      {"<obs from='A'><distance to='B' val='1,5' stdev='1'/></obs>", "must be a number"},
      {"<obs from='A'><distance to='B' val='-1' stdev='1'/></obs>", "must be positive"},
      {"<obs from='A'><distance to='B' val='nan' stdev='1'/></obs>", "must be a number"},
      {"<obs from='A'><distance to='B' stdev='1'/></obs>", "needs the attribute 'val'"},
      {"<obs from='A'><distance to='B' val='1'/></obs>", "needs a positive 'stdev'"},
      {"<obs from='A'><distance to='B' val='1' sdev='1'/></obs>", "no attribute"},
      {"<obs from='A'><distance to='A' val='1' stdev='1'/></obs>", "A"},
      {"<obs from='A'><direction to='B' val='10-75-00' stdev='1'/></obs>", "D-M-S"},
      {"<obs><direction to='B' val='1' stdev='1'/></obs>", "needs 'from'"},
      {"<obs><dh from='A' to='B' val='1'/></obs>", "is no element of <obs>"},
      {"<obs>12.5</obs>", "stray text"},
      {"<point id='D' x='1' adj='xy'/>", "both x and y"},
      {"<point id='D' adj='x'/>", "must be one of"},
      {"<vectors><vec from='A' to='B' dx='1' dy='1' dz='1'/></vectors>", "needs a <cov-mat>"},
      {dh + "<cov-mat dim='3' band='0'>1 1 1</cov-mat></height-differences>", "must be 2"},
      {dh + "<cov-mat dim='2' band='2'>1 1 1</cov-mat></height-differences>", "below dim"},
      {dh + "<cov-mat dim='2' band='1'>1 1</cov-mat></height-differences>", "needs 3 numbers, but has 2"},
      {dh + "<cov-mat dim='2' band='1'>1 x 1</cov-mat></height-differences>", "not a number"},
      {dh + "<cov-mat dim='2' band='1'>1 2 1</cov-mat></height-differences>", "positive definite"},
      {"<obs from='A'></ob>", "mismatched tag"},
  };
  for (const auto& [body, cause] : cases) expect_fault({gama(triangle + "\n" + body)}, "0:3: ", cause);
}

TEST(Gama, EveryTruncationIsRefused) {
  const std::string whole = gama(triangle + "\n<obs from='A'><distance to='B' val='100' stdev='1'/></obs>");
  for (std::size_t size = 20; size + 1 < whole.size(); size += 7)
    expect_fault({whole.substr(0, size)}, "0:", "cut short");
}

const std::string one_line = "<obs><distance from='A' to='B' val='&v;' stdev='1'/></obs>";

TEST(Xml, InternalEntitiesAreExpanded) {
  EXPECT_EQ(network_of("<!DOCTYPE gama-local [<!ENTITY v '100.5'>]>" + gama(triangle + one_line)).values[0], 100.5);
}

TEST(Xml, EntitiesCannotReadFiles) {
  const Scratch scratch;
  const std::string other = scratch.write("other.xml", "<point id='Z' z='1' fix='z'/>").string();
  expect_fault({"<!DOCTYPE gama-local [<!ENTITY e SYSTEM '" + other + "'>]>" + gama(triangle + "&e;")},
               "0:2: ", "external");
  const std::string dtd = scratch.write("other.dtd", "<!ENTITY e ''>").string();
  expect_fault({"<!DOCTYPE gama-local SYSTEM '" + dtd + "'>" + gama(triangle + "&e;")}, "0:2: ", "not defined");
}

TEST(Xml, EntitiesCannotBlowUp) {
  const auto nested = [](int depth, int copies) {
    std::string text = "<!DOCTYPE gama-local [<!ENTITY e0 '1'>";
    for (int level = 1; level <= depth; ++level) {
      text += fmt::format("<!ENTITY {} '", level < depth ? fmt::format("e{}", level) : "v");
      for (int copy = 0; copy < copies; ++copy) text += fmt::format("&e{};", level - 1);
      text += "'>";
    }
    return text + "]>" + gama(triangle + one_line);
  };
  expect_fault({nested(12, 10)}, "0:2: ", "entities expand");
  expect_fault({nested(2000, 1)}, "0:1: ", "entities");
}

TEST(Xml, DeclaredEncodingsAreDecoded) {
  const auto document = [](const std::string& encoding, const std::string& id) {
    return "<?xml version='1.0' encoding='" + encoding + "'?>" +
           gama("<point id='" + id + "' z='1' adj='z'/>" + triangle +
                "<height-differences><dh from='A' to='B' val='1' stdev='1'/></height-differences>");
  };
  EXPECT_EQ(network_of(document("iso-8859-2", "\xA9")).points[0].id, "Š");
  EXPECT_EQ(network_of(document("cp-1250", "\x8A")).points[0].id, "Š");
  EXPECT_EQ(network_of(document("windows-1251", "\xC6")).points[0].id, "Ж");
  EXPECT_EQ(network_of(document("GBK", "\xB5\xE3")).points[0].id, "点");
  EXPECT_EQ(network_of(document("Shift_JIS", "\x95\x5C")).points[0].id, "表");  // ends in a backslash's byte
  expect_fault({document("GBK", "\xB5")}, "0:2: ", "encoding");
  EXPECT_EQ(network_of("\xEF\xBB\xBF" + document("utf-8", "Š")).points[0].id, "Š");
  std::string wide = "\xFF\xFE";  // saved again by an editor, which left the declaration as it was
  for (const char letter : document("utf-8", "\xE9")) wide += {letter, '\0'};
  EXPECT_EQ(network_of(wide).points[0].id, "é");
  expect_fault({document("utf-8", "\xA9")}, "0:2: ", "encoding");
  expect_fault({document("runes", "P")}, "0:1: ", "unknown encoding");
}

}  // namespace
}  // namespace trigpoint::testing
