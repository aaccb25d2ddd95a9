#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace trigpoint {

class JsonWriter;

/// A file of report/page, or "chart.js". The build generates this function.
std::string_view page_file(std::string_view name);

struct Page {
  std::string title;
  std::string plain_text;                       ///< what a browser without JavaScript shows
  std::vector<std::string_view> scripts;        ///< run after the common ones
  std::function<void(JsonWriter&)> write_data;  ///< the scripts' `data`
};

void write_page(const Page& page, const std::filesystem::path& path);

}  // namespace trigpoint
