#pragma once

#include <chrono>
#include <string>
#include <string_view>
#include <vector>

#include "network/results.hpp"

namespace trigpoint {

/// Collects a run's warnings and phase times. Override the hooks to show them. Call it from one thread only.
class Progress {
 public:
  virtual ~Progress() = default;

  /// Something the user should know. A repeated text is kept once.
  void warn(const std::string& text);
  /// A finished step of the work. `fraction` estimates how much of the whole job is done, from 0 to 1.
  virtual void step(const std::string& /*text*/, double /*fraction*/) {}

  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }
  [[nodiscard]] const std::vector<PhaseTime>& phases() const { return phases_; }

 protected:
  virtual void show_warning(const std::string& /*text*/) {}
  virtual void show_phase(std::string_view /*name*/) {}

 private:
  friend class Phase;
  std::vector<std::string> warnings_;
  std::vector<PhaseTime> phases_;
};

/// Adds its lifetime to the time of the named phase. Phases do not nest.
class Phase {
 public:
  Phase(Progress& progress, std::string_view name);
  ~Phase();
  Phase(const Phase&) = delete;
  Phase& operator=(const Phase&) = delete;

 private:
  Progress& progress_;
  std::size_t index_ = 0;
  std::chrono::steady_clock::time_point start_;
};

}  // namespace trigpoint
