#pragma once

#include "adjust/network_run.hpp"

namespace trigpoint {

/// Data snooping (Baarda 1968, Pope 1976), once the components are roughly known. Many blunders go in one pass, if they
/// share no point.
std::unique_ptr<Stage> snooping(NetworkRun& run);

/// Removes blunders so gross that they would spoil the first step of the components.
std::unique_ptr<Stage> snooping_before_estimation(NetworkRun& run);

/// Call when the last pass left the network singular: puts back the less suspect half of what it removed.
void undo_removals(SnoopingState& state);

/// For points that come loose only as the solution moves on, such as heights left to slope distances: puts back for
/// good the least suspect removal at any of them. Returns false if there is none.
bool put_back_support(const Network& network, std::span<const DroppedPoint> loose, SnoopingState& state);

}  // namespace trigpoint
