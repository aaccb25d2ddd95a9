#pragma once

#include "io/hdf5/input.hpp"

namespace trigpoint::hdf5 {

// What was read from `file` must fit together before anything follows its indices. Both throw InputError.
void check_consistency(const Input& file, const Network& network);
void check_consistency(const Input& file, const Network& network, const Results& results);

}  // namespace trigpoint::hdf5
