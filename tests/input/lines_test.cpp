#include <gtest/gtest.h>

#include <bit>
#include <random>

#include "io/text/fields.hpp"
#include "io/text/line_reader.hpp"
#include "support/files.hpp"

namespace trigpoint::testing {
namespace {

std::vector<std::string> lines_of(const std::string& text) {
  const Scratch scratch;
  LineReader reader(TextFile{InputFile(scratch.write("lines.txt", text))});
  std::vector<std::string> lines;
  while (reader.next()) lines.emplace_back(reader.text());
  return lines;
}

TEST(Lines, AnyKindOfEndMayFollowAnyOther) {
  const std::vector<std::string> expected{"a", "b", "c", "", "d"};
  for (const std::string first : {"\n", "\r", "\r\n"}) {
    for (const std::string second : {"\n", "\r", "\r\n"}) {
      std::string text;
      for (const std::string& line : {"a" + first, "b" + second, "c" + first, first, "d" + second}) text += line;
      EXPECT_EQ(lines_of(text), expected);
    }
  }
}

TEST(Lines, TheLimitIsTheLongestLineAllowed) {
  const std::string longest(max_line_length, 'x');
  EXPECT_EQ(lines_of(longest + "\r\n" + longest).size(), 2U);
  EXPECT_THROW(lines_of("a\r" + longest + "x\n"), InputError);
}

TEST(Lines, AnyRunOfBlanksIsTrimmed) {
  for (std::size_t blanks = 0; blanks < 20; ++blanks) {
    std::string text(blanks, ' ');
    EXPECT_EQ(trimmed(text), "");
    EXPECT_EQ(trimmed(text.append("\u00A0 a b\t")), "a b");
  }
}

TEST(Numbers, AreRoundedAsTheCLibraryDoes) {
  std::mt19937_64 random(1);
  const auto digits = [&](std::uint64_t most) {
    std::string text;
    for (std::uint64_t left = random() % (most + 1); left > 0; --left) text += static_cast<char>('0' + random() % 10);
    return text;
  };
  for (int k = 0; k < 50'000; ++k) {
    std::string text = std::array{"", "-", "+"}[random() % 3] + digits(10);
    if (random() % 4 != 0) text += "." + digits(10);
    if (random() % 2 != 0) text += std::array{"e", "E+", "e-", "e-0", "e+-"}[random() % 5] + digits(2);
    char* end = nullptr;
    const double expected = std::strtod(text.c_str(), &end);
    const std::optional<double> found = parse_number(text);
    ASSERT_EQ(found.has_value(), !text.empty() && *end == 0) << text;
    ASSERT_EQ(std::bit_cast<std::uint64_t>(found.value_or(expected)), std::bit_cast<std::uint64_t>(expected)) << text;
  }
}

}  // namespace
}  // namespace trigpoint::testing
