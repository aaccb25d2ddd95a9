#include "io/write_job.hpp"

#include "io/csv/table_writer.hpp"
#include "io/dynadjust/dna_writer.hpp"
#include "io/gama/gama_writer.hpp"

namespace trigpoint {

std::vector<std::filesystem::path> write_job(const Job& job, JobFormat format, const std::filesystem::path& folder,
                                             Progress& progress) {
  if (format == JobFormat::csv) return {write_tables(job.network, job.options, folder)};
  make_folder(folder);
  if (format == JobFormat::dna) return write_dna(job.network, folder / "network", progress);
  write_gama(job, folder / "network.gkf", progress);
  return {folder / "network.gkf"};
}

std::vector<std::string> file_names_of(JobFormat format) {
  if (format == JobFormat::csv) return {"network.toml", "points.csv", "observations.csv", "covariances.csv"};
  if (format == JobFormat::dna) return {"network.stn", "network.msr", "network.geo"};
  return {"network.gkf"};
}

}  // namespace trigpoint
