#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace trigpoint {

/// The terms of an error model. An observation of length s and height difference Δh has the variance
///
///     factor·given + (a + b·s)² + a² + b²s² + aℓ + bℓ² + c|Δh| + dΔh² + centring
///
/// over the terms that its group lists, and keeps the correlations it was given. Without `factor` the given variance
/// is not used. `horizontal` and `vertical` come as a pair and alone: they scale a vector's given covariance along
/// the local axes.
enum class TermKind : std::uint8_t {
  factor,
  horizontal,
  vertical,
  linear_constant,      ///< a of σ = a + b·s
  linear_proportional,  ///< b of σ = a + b·s
  constant,             ///< a² of σ² = a² + b²s²
  proportional,         ///< b² of σ² = a² + b²s²
  length,               ///< a of aℓ
  length_squared,       ///< b of bℓ²
  rise,                 ///< c of c|Δh|
  rise_squared,         ///< d of dΔh²
  centring,             ///< variance of centring along one axis, at each end of a sight
};

/// Whether the term scales the given covariance along some of the local axes.
constexpr bool along_axes(TermKind kind) { return kind == TermKind::horizontal || kind == TermKind::vertical; }
constexpr bool is_factor(TermKind kind) { return kind == TermKind::factor || along_axes(kind); }

/// A term's value is held and reported in `unit`; `to_si` takes it to metres and radians.
struct TermInfo {
  std::string_view key;   ///< unique; what files store
  std::string_view name;  ///< the component's name in results
  std::string_view unit;
  double to_si;
  bool angular_too;  ///< whether a group of angles may use it
};

inline constexpr std::array<TermInfo, 12> term_kinds{{
    {"factor", "factor", "1", 1, true},
    {"horizontal", "horizontal", "1", 1, false},
    {"vertical", "vertical", "1", 1, false},
    {"linear_constant", "a", "mm", 1e-3, true},
    {"linear_proportional", "b", "ppm", 1e-6, false},
    {"constant", "a^2", "mm^2", 1e-6, true},
    {"proportional", "b^2", "ppm^2", 1e-12, false},
    {"length", "a", "mm^2/km", 1e-9, false},
    {"length_squared", "b", "mm^2/km^2", 1e-12, false},
    {"rise", "c", "mm^2/m", 1e-6, false},
    {"rise_squared", "d", "mm^2/m^2", 1e-6, false},
    {"centring", "centring^2", "mm^2", 1e-6, true},
}};

/// In a group of angles the constant terms are in arc seconds instead of millimetres.
TermInfo info(TermKind kind, bool angular);

struct Term {
  TermKind kind = TermKind::factor;
  double value = 1;      ///< starting or held value, in the unit of `info`
  bool estimate = true;  ///< false: held even when components are estimated
  std::string shared{};  ///< terms of one kind with the same non-empty label are one component across groups

  bool operator==(const Term&) const = default;
};

/// Observations that share an error model and, optionally, instrument unknowns.
struct Group {
  std::string name;
  std::vector<Term> terms{Term{}};
  bool solve_scale = false;       ///< lengths and baselines: measured = true·(1 + scale)
  bool solve_constant = false;    ///< lengths: measured = true + constant
  bool solve_refraction = false;  ///< zenith angles: measured = true − k·s/2R

  bool operator==(const Group&) const = default;
};

}  // namespace trigpoint
