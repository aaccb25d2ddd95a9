#include "io/json/check_json.hpp"

#include "io/json/results_json.hpp"

namespace trigpoint {
namespace {

class CheckWriter {
 public:
  CheckWriter(JsonWriter& json, const Network& network) : json_(json), network_(network) {}

  void write_points(const CheckReport& report) {
    json_.key("parts").objects(report.parts, [&](const CheckedPart& part) {
      json_.field("coordinates", name_coordinates(part.axes)).field("first_point", id(part.first_point));
      json_.field("points", part.points).field("fixed_points", part.fixed_points).field("defect", part.defect);
    });
    json_.key("undetermined").objects(report.undetermined, [&](const DroppedPoint& dropped) {
      json_.field("id", id(dropped.point))
          .field("coordinates", name_coordinates(dropped.axes))
          .field("reason", dropped.reason);
    });
    json_.key("obstacles").values(report.obstacles);
    write_ids("unobserved", report.unobserved);
    json_.key("coincident").objects(report.coincident, [&](const CoincidentPoints& pair) {
      json_.field("first", id(pair.first)).field("second", id(pair.second)).field("distance", pair.distance);
    });
  }

  void write_observations(const CheckReport& report) {
    json_.key("duplicates").objects(report.duplicates, [&](const Duplicate& duplicate) {
      identify(duplicate.copy);
      json_.key("original").object([&] { identify(duplicate.original); });
    });
    json_.field("misclosure_limit", report.misclosure_limit);
    json_.key("misclosures").objects(report.misclosures, [&](const LargeMisclosure& misclosure) {
      identify(misclosure.observation);
      json_.field("misclosure", misclosure.size);
    });
  }

  void write_loops(std::string_view key, const LoopReport& loops, bool levelling) {
    json_.key(key).object([&] {
      json_.field("count", loops.count).field("failed", loops.failed).field("sigma0", loops.sigma0);
      json_.key("suspects").objects(loops.suspects, [&](const LoopSuspect& suspect) {
        identify(suspect.observation);
        json_.field("failed_loops", suspect.loops);
      });
      json_.key("loops").objects(loops.listed, [&](const LoopClosure& loop) {
        write_ids("points", loop.points);
        json_.field("closed", loop.points.front() == loop.points.back()).field("length", loop.length);
        json_.field("misclosure", norm(loop.misclosure));
        if (!levelling) json_.field("east", loop.misclosure[0]).field("north", loop.misclosure[1]);
        json_.field("height", loop.misclosure[2]).field("tolerance", loop.tolerance).field("passed", loop.ratio() <= 1);
        json_.key("observations").objects(loop.observations, [&](Index index) { identify(index); });
      });
    });
  }

 private:
  [[nodiscard]] const std::string& id(Index point) const { return network_.points[point].id; }

  void write_ids(std::string_view key, const std::vector<Index>& points) {
    json_.key(key).array([&] {
      for (const Index point : points) json_.value(id(point));
    });
  }

  void identify(Index index) {
    const Observation& observation = network_.observations[index];
    JsonFields fields(json_);
    fields.text("type", info(observation.type).name);
    fields.text("from", id(observation.from));
    fields.text("to", observation.to == no_index ? "" : id(observation.to));
    fields.optional_from_here();
    fields.text("third", observation.third == no_index ? "" : id(observation.third));
    fields.text("source", network_.where(observation.source));
  }

  JsonWriter& json_;
  const Network& network_;
};

}  // namespace

void write_json(JsonWriter& json, const Network& network, const CheckReport& report) {
  json.object([&] {
    json.field("title", network.title).field("solvable", report.solvable()).field("clean", report.clean());
    CheckWriter writer(json, network);
    writer.write_points(report);
    writer.write_observations(report);
    writer.write_loops("levelling_loops", report.levelling_loops, true);
    writer.write_loops("gnss_loops", report.gnss_loops, false);
  });
}

}  // namespace trigpoint
