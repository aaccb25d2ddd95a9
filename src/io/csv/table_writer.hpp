#pragma once

#include <filesystem>

#include "network/results.hpp"

namespace trigpoint {

/// Writes network.toml, points.csv, observations.csv and, for correlated blocks, covariances.csv into `folder`, which
/// is made if need be. They read back as the same job. Returns the project file.
std::filesystem::path write_tables(const Network& network, const Options& options, const std::filesystem::path& folder);

/// Makes a folder and its parents, unless it exists. Throws InputError.
void make_folder(const std::filesystem::path& folder);

}  // namespace trigpoint
