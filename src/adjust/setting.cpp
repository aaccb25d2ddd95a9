#include "adjust/setting.hpp"

#include "adjust/joint_covariance.hpp"
#include "adjust/joint_observations.hpp"
#include "adjust/rank_blocks.hpp"
#include "trigpoint/error.hpp"

namespace trigpoint {
namespace {

Options checked_options(const Network& network, Options options, const RunControl& control) {
  if (options.snoop != Snooping::none && options.robust != Robust::none) {
    throw InputError("--snoop and --robust are alternatives; choose one");
  }
  if (options.solver == Solver::mumps && control.team == nullptr) {
    throw InputError("--solver mumps is available only in `trigpoint adjust`");
  }
  static_cast<void>(find_points(network, options.covariance_points));
  static_cast<void>(chosen_observations(network, options));
  return options;
}

Preparation timed_preparation(const Network& network, const Options& options, Progress& progress) {
  const Phase phase(progress, "starting values");
  return prepare(network, options, progress);
}

}  // namespace

Setting::Setting(const Network& network, const Options& given, Progress& progress, const RunControl& control)
    : options(checked_options(network, given, control)),
      preparation(timed_preparation(network, options, progress)),
      context{network, options, preparation, control.team != nullptr ? *control.team : alone, progress} {
  if (context.team.size() == 1) return;
  const Phase phase(progress, "structure");
  keep_share(*control.divided, preparation, share_of_rank(network, preparation, context.team));
}

}  // namespace trigpoint
