#include "io/dynadjust/dynadjust_reader.hpp"

#include <algorithm>

#include "io/dynadjust/dna_reader.hpp"
#include "io/dynadjust/dynaml_reader.hpp"
#include "io/text/fields.hpp"
#include "io/xml/xml_reader.hpp"

namespace trigpoint {
namespace {

/// The title of a geoid file is free, so its first record has to tell: a name, then three numbers in their columns.
bool is_geoid(std::string_view head) {
  for (std::size_t at = head.find('\n'); at != std::string_view::npos; at = head.find('\n', at + 1)) {
    const std::string_view line = head.substr(at + 1, head.find('\n', at + 1) - at - 1);
    if (line.starts_with('*') || trimmed(line).empty()) continue;
    return line.size() > 70 && parse_number(trimmed(line.substr(40, 10))) &&
           parse_number(trimmed(line.substr(50, 19))) && parse_number(trimmed(line.substr(69)));
  }
  return false;
}

}  // namespace

std::optional<DynadjustKind> dynadjust_kind(std::string_view head) {
  using enum DynadjustKind;
  if (trimmed(head).starts_with("!#=DNA")) {
    return trimmed(head).substr(0, 15).ends_with("STN") ? dna_stations : dna_measurements;
  }
  if (root_element(head) == "DnaXmlFormat")
    return head.find("<DnaStation") != std::string_view::npos ? dynaml_stations : dynaml;
  if (head.starts_with("# DNA geoid") || is_geoid(head)) return geoid;
  return {};
}

void read_dynadjust(std::vector<DynadjustFile> files, JobBuilder& builder) {
  // Stations first, so that points keep the order of their records.
  std::stable_sort(files.begin(), files.end(), [](const auto& a, const auto& b) { return a.kind < b.kind; });
  builder.network().frame = Frame::ellipsoidal;
  dynadjust::Assembly assembly(builder);
  for (const auto [kind, file] : files) {
    if (kind == DynadjustKind::geoid) {
      read_geoid(file, assembly);
    } else if (kind == DynadjustKind::dna_stations || kind == DynadjustKind::dna_measurements) {
      read_dna(file, assembly);
    } else {
      read_dynaml(file, assembly);
    }
  }
  assembly.finish();
}

}  // namespace trigpoint
