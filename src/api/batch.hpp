#pragma once

#include "linalg/mpi/mpi_team.hpp"
#include "trigpoint/adjustment.hpp"
#include "trigpoint/tables.hpp"

// What the command adds to the public API for batch jobs.
namespace trigpoint {

struct Batch {
  mpi::MpiTeam* team = nullptr;  ///< null: this process alone
  std::filesystem::path checkpoint{};
  bool resume = false;
  std::function<void(int step)> on_resume{};
  std::function<void(const Adjustment&)> on_results{};  ///< on the first rank only
};

/// With a team it is collective: the ranks share the reading of tables, and each gets the whole survey.
Survey read_survey(const Inputs& inputs, const ReadSettings& settings, const Context& context, mpi::MpiTeam* team);

/// With a team, both are collective, and refuse ranks that hold different surveys. The observations and their
/// results then stay spread over the ranks, and can be written only within `on_results`.
Adjustment adjust(Survey survey, const Context& context, const Batch& batch);
JobSize size_of(Survey survey, const Context& context, mpi::MpiTeam* team);

}  // namespace trigpoint
