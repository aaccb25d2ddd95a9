#include "io/json/json_writer.hpp"

#include <array>
#include <charconv>
#include <cmath>
#include <utility>

#include "io/csv/cells.hpp"
#include "io/parallel_text.hpp"
#include "io/text_output.hpp"

namespace trigpoint {
namespace {

constexpr int levels_on_lines = 2;
constexpr std::size_t handover_size = std::size_t{1} << 16;

/// The bytes of the well-formed UTF-8 sequence of two or more that starts `text`, or 0.
std::size_t sequence_length(std::string_view text) {
  const auto byte = [&](std::size_t k) -> unsigned {
    return k < text.size() ? static_cast<unsigned char>(text[k]) : 0;
  };
  const unsigned lead = byte(0);
  if (lead < 0xC2 || lead > 0xF4) return 0;
  // These bounds exclude overlong forms, surrogates and what lies beyond U+10FFFF.
  const unsigned least = lead == 0xE0 ? 0xA0 : lead == 0xF0 ? 0x90 : 0x80;
  const unsigned most = lead == 0xED ? 0x9F : lead == 0xF4 ? 0x8F : 0xBF;
  if (byte(1) < least || byte(1) > most) return 0;
  const std::size_t length = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  for (std::size_t k = 2; k < length; ++k) {
    if ((byte(k) & 0xC0) != 0x80) return 0;
  }
  return length;
}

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
    } else if (const std::size_t length = sequence_length(text.substr(k)); length > 0) {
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
