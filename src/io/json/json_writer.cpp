#include "io/json/json_writer.hpp"

#include <array>
#include <charconv>
#include <cmath>
#include <utility>

#include "io/csv/cells.hpp"
#include "io/parallel_text.hpp"
#include "io/text_output.hpp"

#include "io/text/fields.hpp"

namespace trigpoint {
namespace {

constexpr int levels_on_lines = 2;
constexpr std::size_t handover_size = std::size_t{1} << 16;

/// A byte that is no UTF-8 is taken as Latin-1, so that different ids stay different.
void append_string(std::string& out, std::string_view text) {
  constexpr std::string_view hex = "0123456789abcdef";
  out += '"';
  for (std::size_t k = 0; k < text.size(); ++k) {
    const auto byte = static_cast<unsigned char>(text[k]);
    if (byte == '"' || byte == '\\') {
      out += {'\\', text[k]};
    } else if (byte >= 0x20 && byte < 0x80 && byte != '<') {
      out += text[k];
    } else if (const std::size_t length = character_size(text.substr(k)); length > 1) {
      out += text.substr(k, length);
      k += length - 1;
    } else {
      out += {'\\', 'u', '0', '0', hex[byte >> 4], hex[byte & 15]};
    }
  }
  out += '"';
}

}  // namespace

JsonWriter& JsonWriter::key(std::string_view name) {
  separate();
  text_ += '"';
  text_ += name;
  text_ += depth_ == 1 ? "\": " : "\":";
  after_key_ = true;
  return *this;
}

JsonWriter& JsonWriter::value(double number) {
  if (!std::isfinite(number)) return null();
  separate();
  append_number(text_, number);
  return *this;
}

JsonWriter& JsonWriter::value(std::string_view text) {
  separate();
  append_string(text_, text);
  return *this;
}

JsonWriter& JsonWriter::literal(std::string_view text) {
  separate();
  text_ += text;
  return *this;
}

JsonWriter& JsonWriter::integer(std::int64_t number) {
  std::array<char, 24> digits{};
  return literal({digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), number).ptr});
}

void JsonWriter::separate() {
  if (std::exchange(after_key_, false) || depth_ == 0) return;
  if (output_ != nullptr && text_.size() >= handover_size) {
    output_->write(text_);
    text_.clear();
  }
  if (!std::exchange(first_, false)) text_ += ',';
  if (depth_ <= levels_on_lines) text_.append(1, '\n').append(std::size_t{2} * depth_, ' ');
}

void JsonWriter::open(char bracket) {
  separate();
  text_ += bracket;
  ++depth_;
  first_ = true;
}

JsonWriter& JsonWriter::close(char bracket) {
  if (--depth_ < levels_on_lines && !first_) text_.append(1, '\n').append(std::size_t{2} * depth_, ' ');
  text_ += bracket;
  first_ = false;
  if (depth_ == 0) output_->write(std::exchange(text_, {}) + '\n');
  return *this;
}

void JsonWriter::items_in_parallel(Index count, const std::function<void(JsonWriter&, Index)>& write) {
  output_->write(std::exchange(text_, {}));
  format_in_parallel(
      count,
      [&](Index begin, Index end, std::string& text) {
        JsonWriter piece(depth_);
        piece.text_ = std::move(text);
        for (Index item = begin; item < end; ++item) write(piece, item);
        text = std::move(piece.text_);
      },
      [&](std::string_view text) {
        // Every piece starts with a comma, since it cannot know whether those before it are empty.
        if (!text.empty()) output_->write(text.substr(std::exchange(first_, false) ? 1 : 0));
      });
}

}  // namespace trigpoint
