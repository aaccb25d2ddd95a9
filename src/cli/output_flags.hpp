#pragma once

#include <string>
#include <vector>

#include "cli/console.hpp"
#include "cli/flags.hpp"

namespace trigpoint::cli {

/// The flags that name a run's outputs. They are parsed into this object, so it must outlive the parsing.
class OutputFlags {
 public:
  enum class Origin { adjustment, stored_result };  ///< only an adjustment has `-o`, and times to record

  explicit OutputFlags(Flags& flags, Origin origin = Origin::adjustment);
  OutputFlags(const OutputFlags&) = delete;
  OutputFlags& operator=(const OutputFlags&) = delete;

  /// Call before the long work. Throws InputError if an output cannot be written, cannot be made for this job, or
  /// would overwrite another output, one of `inputs` or one of the network's files. `others` are files that the
  /// command writes itself.
  void check(const Job& job, const std::vector<std::string>& inputs, const std::vector<std::string>& others = {}) const;

  /// Records the console's phases and warnings and the peak memory in `results`, then writes every output and the
  /// summary. The summary goes to standard error if standard output carries a file.
  void write(const Job& job, Results& results, Console& console) const;

  [[nodiscard]] bool wants_sinex() const { return !sinex_.empty(); }

 private:
  [[nodiscard]] std::vector<std::string> files() const;

  Origin origin_;
  std::string hdf5_;
  std::string json_;
  std::string html_;
  std::string csv_;
  std::string geojson_;
  std::string sinex_;
};

}  // namespace trigpoint::cli
