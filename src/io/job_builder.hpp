#pragma once

#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "io/frame_labels.hpp"
#include "io/text/id_table.hpp"
#include "io/text/text_file.hpp"
#include "model/error_free.hpp"
#include "network/dates.hpp"
#include "network/results.hpp"
#include "platform/progress.hpp"

namespace trigpoint {

struct LocatedFault {
  Source source;
  std::string cause;
};

/// What every reader fills. It numbers points, groups and sets across files, and collects errors so that one run
/// reports many. Only its const members may be called from several threads.
class JobBuilder {
 public:
  /// `encoding` is that of files which are not Unicode; it may be empty.
  explicit JobBuilder(Progress& progress, std::string encoding = "")
      : progress_(progress), encoding_(std::move(encoding)) {}

  [[nodiscard]] Network& network() { return job_.network; }
  [[nodiscard]] const Network& network() const { return job_.network; }
  [[nodiscard]] Options& options() { return job_.options; }

  /// See ReadSettings::ignore_values. Readers then put `placeholder_value` for a value that is absent.
  void ignore_values() { ignores_values_ = true; }
  [[nodiscard]] bool ignores_values() const { return ignores_values_; }

  /// The ranks that read this input at the same time; by default this process alone.
  void read_with(Team& team) { team_ = &team; }
  [[nodiscard]] Team& team() const { return *team_; }

  /// Starts from a whole job instead of an empty one.
  void adopt(Job job);
  Index add_file(InputFile file);
  [[nodiscard]] const InputFile& input(Index file) const { return inputs_.at(file); }
  /// The same as `input`, after which the builder lets go of the file's memory.
  InputFile take(Index file) { return std::move(inputs_.extract(file).mapped()); }
  /// Takes the file as text.
  TextFile open(Index file);

  /// Declares a point and returns its index. A second declaration is an error.
  Index add_point(Point point);
  /// The same unless the point is declared already; then it only supplies coordinates that are missing.
  Index offer_point(const Point& point);
  /// The index of a point that may be declared later. If it never is, that is an error at `source`.
  Index point_named(std::string_view id, Source source);
  /// `no_index` if the point was neither declared nor named.
  [[nodiscard]] Index find_point(std::string_view id) const { return ids_.find(id); }
  [[nodiscard]] bool is_declared(std::string_view id) const;
  void reserve_points(std::size_t more);

  Index group_named(std::string_view name);
  /// The group named after the type.
  Index default_group(ObservationType type);
  Index new_set() { return sets_++; }
  Index frame_named(std::string_view name) { return trigpoint::frame_named(network(), name); }
  [[nodiscard]] FrameLabels& frame_labels() { return frame_labels_; }
  /// For a reader that has no texts to note. Either may be absent.
  void note_labels(FrameLabels::Owner owner, Index frame, double epoch);

  /// Keeps work for the next pause in reading. There is one when the tables have listed their points, and one when they
  /// have listed their observations.
  void defer(std::function<void()> work) { deferred_.push_back(std::move(work)); }
  void pause();

  void warn(const std::string& text) { progress_.warn(text); }
  /// Notes an error; reading goes on.
  void error(Source source, std::string cause);
  /// Throws an InputError with this error and those before it.
  [[noreturn]] void fail(Source source, std::string cause);
  [[nodiscard]] bool has_errors() const { return error_count_ > 0; }
  void throw_if_errors();
  /// Fails beyond `max_block_rows`. Call it before making room for the block.
  void check_block_size(Offset rows, Source source);

  /// Checks what holds for every format, and throws if any error was noted.
  Job finish();

 private:
  void check_names();

  Progress& progress_;
  std::string encoding_;
  Job job_;
  Team* team_ = &job_.network.share.team();
  std::map<Index, InputFile> inputs_;
  IdTable ids_;
  IdTable group_names_;
  std::array<std::optional<Index>, observation_types.size()> default_groups_;
  std::vector<bool> declared_;
  Index sets_ = 0;
  bool ignores_values_ = false;
  std::set<Index> guessed_files_;
  FrameLabels frame_labels_;
  std::vector<std::function<void()>> deferred_;
  std::vector<LocatedFault> errors_;
  std::size_t error_count_ = 0;
};

}  // namespace trigpoint
