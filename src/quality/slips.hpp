#pragma once

#include "model/unknowns.hpp"

// What may have happened to an observation that does not fit. Each usual slip is undone on trial, and is named if the
// observation then fits the solution of the others. These are suggestions: no value is ever changed.
namespace trigpoint {

struct Misfit {
  Index observation = no_index;  ///< its number in the whole network
  double size = 0;               ///< its misclosure, in standard deviations of that misclosure
};

class SlipFinder {
 public:
  /// Keeps references to all arguments. The coordinates are those of a solution without the observations in question,
  /// which the unknowns must have been laid out for.
  SlipFinder(const Network& network, const Unknowns& unknowns, std::span<const double> reductions,
             const Coordinates& coordinates)
      : network_(network), unknowns_(unknowns), reductions_(reductions), coordinates_(coordinates) {}

  /// For each a text such as "it would fit with the opposite sign"; empty if no slip explains it.
  [[nodiscard]] std::vector<std::string> describe(std::span<const Misfit> misfits) const;
  /// A sentence for each point at which several of these would fit with one height of instrument or target more.
  [[nodiscard]] std::vector<std::string> describe_setups(std::span<const Misfit> misfits) const;

 private:
  [[nodiscard]] Vec3 misclosure(const Observation& observation) const;
  [[nodiscard]] std::string wrong_value(const Observation& observation, double tolerance) const;
  /// Per point, 1 if it is within two sights of these.
  [[nodiscard]] std::vector<std::uint8_t> neighbourhood(const std::array<Index, 3>& points) const;
  [[nodiscard]] std::string wrong_point(const Observation& observation, double tolerance,
                                        std::span<const std::uint8_t> near) const;
  [[nodiscard]] std::string no_height(const Observation& observation) const;
  /// What its instrument (end 0) or target (1) would have to be raised by; missing if that does not explain it.
  [[nodiscard]] double lacking_height(const Observation& observation, int end) const;

  const Network& network_;
  const Unknowns& unknowns_;
  std::span<const double> reductions_;
  const Coordinates& coordinates_;
};

}  // namespace trigpoint
