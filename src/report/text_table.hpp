#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace trigpoint {

/// Columns of text for the terminal, indented by two spaces.
class TextTable {
 public:
  /// `alignment` has an `l` or an `r` for each column. Columns with nothing below their header are left out.
  TextTable(std::string alignment, std::vector<std::string> header);

  void add(std::vector<std::string> cells);
  [[nodiscard]] std::string text() const;

 private:
  std::string alignment_;
  std::vector<std::vector<std::string>> rows_;
};

/// Replaces control characters, with which a name could move the cursor or forge a line.
std::string printable(std::string_view text);

/// Both are empty for a missing number.
std::string with_decimals(double number, int decimals);
std::string with_digits(double number, int significant_digits);

}  // namespace trigpoint
