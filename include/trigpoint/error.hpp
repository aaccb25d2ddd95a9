#pragma once

#include <stdexcept>

namespace trigpoint {

/// Base of the errors that trigpoint throws on purpose. The message is written for the user.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Bad usage or input, an output that cannot be written, or a job too large for the machine (exit code 2).
/// Faults in a file read "file:line: cause", one to a line.
class InputError : public Error {
 public:
  using Error::Error;
};

/// The observations do not determine the unknowns (exit code 3).
class NoSolution : public Error {
 public:
  using Error::Error;
};

}  // namespace trigpoint
