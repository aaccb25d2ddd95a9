#include "report/page.hpp"

#include "io/json/json_writer.hpp"
#include "io/text_output.hpp"

namespace trigpoint {
namespace {

void write_escaped(TextOutput& output, std::string_view text) {
  for (const char& letter : text)
    output.write(letter == '<' ? "&lt;" : (letter == '&' ? "&amp;" : std::string_view(&letter, 1)));
}

void fill_slot(TextOutput& output, std::string_view slot, const Page& page) {
  if (slot == "title") {
    write_escaped(output, page.title);
  } else if (slot == "plain_text") {
    write_escaped(output, page.plain_text);
  } else if (slot == "data") {
    JsonWriter json(output);
    page.write_data(json);
  } else if (slot == "scripts") {
    for (const std::string_view script : page.scripts) output.write(page_file(script));
  } else {
    output.write(page_file(slot));
  }
}

}  // namespace

void write_page(const Page& page, const std::filesystem::path& path) {
  TextOutput output(path);
  std::string_view rest = page_file("page.html");
  for (std::size_t start = rest.find("{{"); start != std::string_view::npos; start = rest.find("{{")) {
    const std::size_t end = rest.find("}}", start);
    output.write(rest.substr(0, start));
    fill_slot(output, rest.substr(start + 2, end - start - 2), page);
    rest.remove_prefix(end + 2);
  }
  output.write(rest);
  output.commit();
}

}  // namespace trigpoint
