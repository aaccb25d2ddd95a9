#pragma once

#include <filesystem>

#include "network/results.hpp"

namespace trigpoint {

struct Comparison;
struct ModelSelection;

// Each writes one self-contained page that opens offline.
void write_html(const Job& job, const Results& results, const std::filesystem::path& path);
void write_html(const Comparison& comparison, const std::filesystem::path& path);
void write_html(const ModelSelection& selection, const std::filesystem::path& path);

}  // namespace trigpoint
