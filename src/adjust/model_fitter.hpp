#pragma once

#include <memory>

#include "network/results.hpp"
#include "platform/progress.hpp"

namespace trigpoint {

/// Fits one error model after another to the same observations, with one ordering and from the last one's coordinates.
class ModelFitter {
 public:
  /// Keeps references to both. Between fits, only the terms of the network's groups may change.
  ModelFitter(const Network& network, const Options& options);
  ~ModelFitter();
  ModelFitter(const ModelFitter&) = delete;
  ModelFitter& operator=(const ModelFitter&) = delete;

  /// Like `adjust`, but only the groups, components, likelihood and global test are sure to be filled in. A large
  /// network starts from the values in `near`, which has the same terms, and its outcome is foreseen from its last
  /// step or from the likeliest earlier fit: the more roughly, the further its log-likelihood lies below `rival`.
  Results fit(const std::vector<Group>& near, double rival = -HUGE_VAL);

 private:
  struct Run;

  const Network& network_;
  const Options& options_;
  Progress unheard_;  ///< a poor model's warnings show in its tests
  std::unique_ptr<Run> run_;
};

}  // namespace trigpoint
