#pragma once

#include "start/preparation.hpp"

namespace trigpoint {

/// The blocks of this rank's region of a whole network. Throws InputError for what only the whole can show.
Share share_of_rank(const Network& network, const Preparation& preparation, Team& team);

/// Cuts a whole network and its preparation down to a share.
void keep_share(Network& network, Preparation& preparation, const Share& share);

}  // namespace trigpoint
