#pragma once

#include <filesystem>

namespace trigpoint {

class Progress;
class ResultView;
struct Comparison;
struct ModelSelection;

// Each writes one self-contained page that opens offline.
void write_html_report(const ResultView& view, const std::filesystem::path& path, Progress& progress);
void write_html(const Comparison& comparison, const std::filesystem::path& path);
void write_html(const ModelSelection& selection, const std::filesystem::path& path);

}  // namespace trigpoint
