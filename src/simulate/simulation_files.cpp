#include "simulate/simulation_files.hpp"

#include "adjust/group_kinds.hpp"
#include "io/json/json_writer.hpp"
#include "io/text_output.hpp"

namespace trigpoint {
namespace {

void write_components(JsonWriter& json, const Simulation& simulation) {
  const std::vector<GroupKind> kinds = group_kinds(simulation.network);
  for (std::size_t index = 0; index < kinds.size(); ++index) {
    const Group& group = simulation.groups[index];
    for (const Term& term : group.terms) {
      if (!term.shared.empty() && index > 0) continue;
      const TermInfo about = info(term.kind, kinds[index] == GroupKind::directions);
      json.object([&] {
        json.field("group", term.shared.empty() ? group.name : term.shared).field("name", about.name);
        json.field("value", term.value).field("unit", about.unit);
      });
    }
  }
}

void write_truth(const Simulation& simulation, const std::filesystem::path& path) {
  const Network& network = simulation.network;
  const auto keys =
      network.frame == Frame::local ? std::array{"east", "north", "height"} : std::array{"ecef_x", "ecef_y", "ecef_z"};
  const auto write_point = [&](JsonWriter& json, Index point) {
    json.object([&] {
      json.field("id", network.points[point].id);
      for (int axis = 0; axis < 3; ++axis) {
        if (!std::isnan(simulation.positions[point][axis])) json.field(keys[axis], simulation.positions[point][axis]);
      }
    });
  };
  TextOutput output(path);
  JsonWriter json(output);
  json.object([&] {
    json.field("title", network.title);
    json.key("components").array([&] { write_components(json, simulation); });
    json.key("points").array([&] { json.items_in_parallel(count_of(network.points), write_point); });
  });
  output.commit();
}

}  // namespace

std::vector<std::filesystem::path> write_simulation(Simulation simulation, JobFormat format,
                                                    const std::filesystem::path& folder, Progress& progress) {
  const Phase phase(progress, "write");
  Job job{std::move(simulation.network), {}};
  job.options.angle_unit = AngleUnit::deg;
  std::vector<std::filesystem::path> files = write_job(job, format, folder, progress);
  simulation.network = std::move(job.network);
  write_truth(simulation, folder / "truth.json");
  return files;
}

}  // namespace trigpoint
