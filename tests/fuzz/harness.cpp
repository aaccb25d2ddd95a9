#include "harness.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>

#include "io/csv/observation_tables.hpp"
#include "io/csv/point_tables.hpp"
#include "io/dynadjust/dynadjust_reader.hpp"
#include "io/gama/gama_reader.hpp"
#include "io/project/project.hpp"
#include "trigpoint/error.hpp"

namespace trigpoint::fuzz {
namespace {

/// Stores the parts of a sample as files in memory, and calls `read` with a builder that lists them.
template <class Read>
void with_files(std::string_view sample, Read read) {
  static const std::array<int, 3> descriptors{memfd_create("1", 0), memfd_create("2", 0), memfd_create("3", 0)};
  Progress progress;
  JobBuilder builder(progress);
  for (const int descriptor : descriptors) {
    const std::string_view part = sample.substr(0, sample.find('\f'));
    if (ftruncate(descriptor, 0) != 0 || pwrite(descriptor, part.data(), part.size(), 0) < 0) std::abort();
    builder.add_file("/proc/self/fd/" + std::to_string(descriptor));
    if (part.size() == sample.size()) break;
    sample.remove_prefix(part.size() + 1);
  }
  try {
    read(builder);
    builder.finish();
  } catch (const InputError& error) {
    if (*error.what() == 0) std::abort();
  }
}

void read_dynadjust_sample(std::string_view sample, DynadjustKind fallback) {
  with_files(sample, [&](JobBuilder& builder) {
    std::vector<DynadjustFile> files;
    for (const std::string& path : builder.network().files) {
      files.push_back({dynadjust_kind(head_of(path)).value_or(fallback), count_of(files)});
    }
    read_dynadjust(files, builder);
  });
}

}  // namespace

void read_csv_sample(std::string_view sample) {
  with_files(sample, [&](JobBuilder& builder) {
    // The size of the sample varies the settings.
    builder.options().angle_unit = static_cast<AngleUnit>(sample.size() % 3);
    const ReadSettings settings{.axes = std::array{"", "ne", "sw", "ecef"}[sample.size() % 4]};
    std::map<csv::TableKind, std::vector<csv::Table>> tables;
    for (Index file = 0; file < count_of(builder.network().files); ++file) {
      if (auto table = csv::open_table(file, "", "", builder)) tables[table->header.kind].push_back(*table);
    }
    csv::read_points(tables[csv::TableKind::points], settings, builder);
    csv::read_observations(tables[csv::TableKind::observations], tables[csv::TableKind::covariances], builder);
  });
}

void read_project_sample(std::string_view sample) {
  with_files(sample, [&](JobBuilder& builder) {
    is_project(sample);
    read_project(0, builder);
  });
}

void read_gama_sample(std::string_view sample) {
  with_files(sample, [&](JobBuilder& builder) {
    is_gama(sample);
    read_gama(0, builder);
  });
}

void read_dna_sample(std::string_view sample) { read_dynadjust_sample(sample, DynadjustKind::dna_measurements); }

void read_dynaml_sample(std::string_view sample) { read_dynadjust_sample(sample, DynadjustKind::dynaml); }

}  // namespace trigpoint::fuzz
