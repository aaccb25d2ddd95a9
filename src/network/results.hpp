#pragma once

#include <memory>

#include "network/network.hpp"
#include "trigpoint/options.hpp"
#include "trigpoint/results.hpp"

namespace trigpoint {

// These own what the columns of the same names in trigpoint/results.hpp show.
struct PointResults {
  Buffer<Vec3> position;
  Buffer<Covariance3> covariance;
  Buffer<std::uint8_t> used_axes;
  Buffer<ConfidenceFactors> factors;
  Buffer<Vec3> velocity;
  Buffer<Covariance3> velocity_covariance;
  Buffer<Vec3> given;  ///< the input's coordinates in the result's frame and at its epoch; empty if they are so already
};

struct RowResults {
  Buffer<double> residual;
  Buffer<double> sd_observed;
  Buffer<double> sd_adjusted;
  Buffer<double> sd_residual;
  Buffer<double> redundancy;
  Buffer<double> w;
  Buffer<double> mdb;
  Buffer<double> mdb_effect;
};

struct ObservationResults {
  Buffer<double> vector_test;
  Buffer<Covariance2> relative;
  Buffer<double> robust_weight;
  Buffer<Vec3> local_w;
};

/// `rows` and `per_observation` have entries for the network's share.
struct Results : Overview {
  PointResults points;
  RowResults rows;
  ObservationResults per_observation;
};

struct Project;

/// A network with the options to adjust it by.
struct Job {
  Network network;
  Options options;
  std::shared_ptr<const Project> project{};  ///< the files and settings that it was read from, if it was
};

}  // namespace trigpoint
