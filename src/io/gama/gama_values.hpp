#pragma once

#include <initializer_list>
#include <optional>

#include "io/xml/xml_reader.hpp"
#include "network/geometry.hpp"

namespace trigpoint::gama {

/// An angle in radians, with the unit in which the file gives its standard deviation.
struct Angle {
  double value;
  double sd_unit;
};

/// The attributes of one element. An empty one counts as absent. Whatever is wrong throws Fault.
class Attributes {
 public:
  Attributes(std::string_view element, std::span<const XmlAttribute> attributes)
      : element_(element), attributes_(attributes) {}

  void allow(std::initializer_list<std::string_view> names) const;

  [[nodiscard]] std::string_view text(std::string_view name) const;
  [[nodiscard]] std::string_view required(std::string_view name) const;
  [[nodiscard]] std::string_view one_of(std::string_view name, std::initializer_list<std::string_view> values) const;
  [[nodiscard]] double number(std::string_view name, double fallback = missing) const;
  [[nodiscard]] double positive(std::string_view name, double fallback = missing) const;
  /// Gon as a plain number, or degrees as D-M-S.
  [[nodiscard]] Angle angle(std::string_view name) const;

  [[noreturn]] void reject(std::string_view name, std::string_view expectation) const;

 private:
  std::string_view element_;
  std::span<const XmlAttribute> attributes_;
};

}  // namespace trigpoint::gama
