#pragma once

#include <filesystem>

#include "io/json/json_writer.hpp"
#include "io/result_records.hpp"

namespace trigpoint {

/// Writes fields as members of the open object. An empty text is null.
class JsonFields : public Fields {
 public:
  /// Of a vector's three numbers it writes an array, or only those of `row` if that is given.
  explicit JsonFields(JsonWriter& json, int row = no_index) : json_(json), row_(row) {}

  void text(std::string_view name, std::string_view value) override;
  void number(std::string_view name, double value) override;
  void count(std::string_view name, Offset value) override { json_.field(name, value); }
  void verdict(std::string_view name, bool tested, bool passed) override;
  void rows(std::string_view name, std::span<const double> values) override;
  void optional_from_here() override { optional_ = true; }

 private:
  JsonWriter& json_;
  int row_;
  bool optional_ = false;
};

// These write members of the open object.
void write_members(JsonWriter& json, const Component& component);
void write_members(JsonWriter& json, const GlobalTest& test);
/// All but the tables that grow with the network: points, observations, parameters and the joint covariance.
void write_overview(JsonWriter& json, const ResultView& view);

/// The keys are in docs/results.md.
void write_results_json(const ResultView& view, const std::filesystem::path& path, Progress& progress);

}  // namespace trigpoint
