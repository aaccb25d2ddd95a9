#include "adjust/misread_units.hpp"

#include <fmt/format.h>

#include "platform/lists.hpp"

namespace trigpoint {

void warn_of_misread_variances(const Network& network, const Results& results, Progress& progress) {
  constexpr double finest_sd = 1e-4;   // which is 10 cm, read in the wrong unit
  constexpr double least_ratio = 100;  // of the 1000 that the slip gives
  constexpr Index most_samples = 2000;
  std::vector<double> sd;
  std::vector<double> ratios;
  const auto blocks = static_cast<Index>(network.total(Per::block));
  for (Index number = 0; number < blocks; number += 1 + blocks / most_samples) {
    const Index block = network.share.find(number, Per::block);
    if (block == no_index || network.block_start[block] == network.block_start[block + 1]) continue;
    const Observation& observation = network.observations[network.block_start[block]];
    const double given = std::sqrt(network.covariances[network.covariance_start[block]]);
    const double redundancy = results.rows.redundancy[observation.row];
    if (info(observation.type).angular || !(given > 0) || !(redundancy > 0.01)) continue;
    sd.push_back(given);
    ratios.push_back(std::abs(results.rows.residual[observation.row]) / (given * std::sqrt(redundancy)));
  }
  sd = network.share.team().join(sd);
  ratios = network.share.team().join(ratios);
  if (sd.empty() || median(sd) > finest_sd || !(median(ratios) > least_ratio)) return;
  progress.warn(fmt::format(
      "lengths have given standard deviations of about {:.2g} mm and residuals {:.0f} times as large, as if variances "
      "in m² had been read as mm²; for a gama-g3 file, say --covariance-unit m",
      1000 * median(sd), median(ratios)));
}

}  // namespace trigpoint
