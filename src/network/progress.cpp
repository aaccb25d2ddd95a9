#include "network/progress.hpp"

#include <algorithm>

namespace trigpoint {

void Progress::warn(const std::string& text) {
  if (std::find(warnings_.begin(), warnings_.end(), text) != warnings_.end()) return;
  warnings_.push_back(text);
  show_warning(text);
}

Phase::Phase(Progress& progress, std::string_view name) : progress_(progress) {
  std::vector<PhaseTime>& phases = progress.phases_;
  while (index_ < phases.size() && phases[index_].name != name) ++index_;
  if (index_ == phases.size()) phases.push_back({std::string(name), 0});
  progress.show_phase(name);
  start_ = std::chrono::steady_clock::now();
}

Phase::~Phase() {
  progress_.phases_[index_].seconds += std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
}

}  // namespace trigpoint
