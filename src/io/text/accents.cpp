#include "io/text/accents.hpp"

#include <algorithm>
#include <array>

namespace trigpoint {
namespace {

struct Accent {
  std::string_view mark;
  std::string_view letters;
  std::string_view composed;  ///< two bytes for each letter
};

constexpr std::array<Accent, 14> accents{{
    {"\u0300", "AEIOUaeiou", "ÀÈÌÒÙàèìòù"},
    {"\u0301", "ACEILNORSUYZaceilnorsuyz", "ÁĆÉÍĹŃÓŔŚÚÝŹáćéíĺńóŕśúýź"},
    {"\u0302", "ACEGHIJOSUWYaceghijosuwy", "ÂĈÊĜĤÎĴÔŜÛŴŶâĉêĝĥîĵôŝûŵŷ"},
    {"\u0303", "AINOUainou", "ÃĨÑÕŨãĩñõũ"},
    {"\u0304", "AEIOUaeiou", "ĀĒĪŌŪāēīōū"},
    {"\u0306", "AEGIOUaegiou", "ĂĔĞĬŎŬăĕğĭŏŭ"},
    {"\u0307", "CEGIZcegz", "ĊĖĠİŻċėġż"},
    {"\u0308", "AEIOUYaeiouy", "ÄËÏÖÜŸäëïöüÿ"},
    {"\u030A", "AUau", "ÅŮåů"},
    {"\u030B", "OUou", "ŐŰőű"},
    {"\u030C", "CDELNRSTZcdelnrstz", "ČĎĚĽŇŘŠŤŽčďěľňřšťž"},
    {"\u0326", "STst", "ȘȚșț"},
    {"\u0327", "CGKLNRSTcgklnrst", "ÇĢĶĻŅŖŞŢçģķļņŗşţ"},
    {"\u0328", "AEIUaeiu", "ĄĘĮŲąęįų"},
}};

}  // namespace

std::optional<std::string> with_composed_accents(std::string_view text) {
  constexpr char lead = '\xCC';  // the first byte of all these marks
  constexpr std::size_t none = std::string_view::npos;
  if (text.find(lead) == none) return std::nullopt;
  std::string result;
  for (std::size_t at = 0; (at = text.find(lead)) != none; text.remove_prefix(std::min(at + 2, text.size()))) {
    const std::string_view mark = text.substr(at, 2);
    const auto* accent =
        std::find_if(accents.begin(), accents.end(), [&](const Accent& one) { return one.mark == mark; });
    const std::size_t letter = at == 0 || accent == accents.end() ? none : accent->letters.find(text[at - 1]);
    result += text.substr(0, letter == none ? at : at - 1);
    result += letter == none ? mark : accent->composed.substr(2 * letter, 2);
  }
  return result += text;
}

}  // namespace trigpoint
