#include "api/batch.hpp"

#include <optional>

#include "adjust/adjust.hpp"
#include "adjust/run_state.hpp"
#include "api/adjustment_data.hpp"
#include "api/call.hpp"
#include "io/checkpoint/checkpoint.hpp"
#include "network/spread_results.hpp"

namespace trigpoint {
namespace {

void require_agreement(const Job& job, mpi::MpiTeam* team) {
  if (team != nullptr && !team->all_hold(Fingerprint(job.network).with(job.options))) {
    throw InputError("the ranks read different input or options; all must see the same files");
  }
}

/// The first rank's checkpoint counts, so that the others need not see its file system.
std::optional<RunState> earlier_state(const Checkpoint& checkpoint, const Batch& batch) {
  if (batch.team == nullptr) return checkpoint.read();
  const bool first = batch.team->rank() == 0;
  std::optional<RunState> state = first ? checkpoint.read() : std::nullopt;
  const SharedBytes own = state ? InputFile(batch.checkpoint).bytes() : SharedBytes();
  const std::vector<char> image = batch.team->join(own.view);
  if (first || image.empty()) return state;
  return checkpoint.read(InputFile(batch.checkpoint.string(), {image.begin(), image.end()}));
}

Results adjust_with_checkpoints(Job& job, const Batch& batch, Progress& progress) {
  require_agreement(job, batch.team);
  RunControl control{batch.team, &job.network};
  if (batch.checkpoint.empty()) return adjust(job.network, job.options, progress, control);
  const Checkpoint checkpoint(batch.checkpoint, job);
  const std::optional<RunState> earlier = batch.resume ? earlier_state(checkpoint, batch) : std::nullopt;
  if (earlier) control.resume = &*earlier;
  if (earlier && batch.on_resume) batch.on_resume(earlier->iterations);
  if (batch.team == nullptr || batch.team->rank() == 0) {
    checkpoint.prepare_to_write();
    control.after_step = [&](const RunState& state) {
      const Phase phase(progress, "checkpoints");
      checkpoint.write(state);
    };
  }
  return adjust(job.network, job.options, progress, control);
}

}  // namespace

Adjustment adjust(Survey survey, const Context& context, const Batch& batch) {
  Call call(context, Internals::of(survey).record);
  make_ready(survey);
  Results results = adjust_with_checkpoints(Internals::of(survey).job, batch, call.progress);
  Adjustment adjustment = Internals::adjustment(std::move(survey), std::move(results));
  const SpreadColumns spread(Internals::of(adjustment).job().network, Internals::of(adjustment).results);
  if (batch.team != nullptr && batch.team->rank() > 0) {
    spread.serve();
    return adjustment;
  }
  if (batch.on_results) batch.on_results(adjustment);
  spread.dismiss_ranks();
  return adjustment;
}

JobSize size_of(Survey survey, const Context& context, mpi::MpiTeam* team) {
  Call call(context, Internals::of(survey).record);
  make_ready(survey);
  Job& job = Internals::of(survey).job;
  require_agreement(job, team);
  return size_of(job.network, job.options, call.progress, {team, &job.network});
}

}  // namespace trigpoint
