#include "adjust/group_kinds.hpp"

namespace trigpoint {
namespace {

GroupKind kind_of(ObservationType type) {
  const TypeInfo& about = info(type);
  if (type == ObservationType::dh) return GroupKind::levelling;
  if (type == ObservationType::direction) return GroupKind::directions;
  if (type == ObservationType::angle) return GroupKind::angles;
  if (about.rows == 3) return about.points == 2 ? GroupKind::baselines : GroupKind::positions;
  if (about.angular) return GroupKind::other_angles;
  return about.is_length ? GroupKind::distances : GroupKind::others;
}

}  // namespace

std::vector<GroupKind> group_kinds(const Network& network) {
  std::vector<GroupKind> kinds(network.groups.size(), GroupKind::empty);
  for (const Observation& observation : network.observations) {
    GroupKind& known = kinds[observation.group];
    const GroupKind kind = kind_of(observation.type);
    known = known == GroupKind::empty || known == kind ? kind : GroupKind::mixed;
  }
  return kinds;
}

}  // namespace trigpoint
