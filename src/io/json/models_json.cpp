#include "io/json/models_json.hpp"

#include "adjust/compare.hpp"
#include "adjust/select.hpp"
#include "io/json/results_json.hpp"

namespace trigpoint {
namespace {

void write_outcome(JsonWriter& json, const std::string& name, const std::string& failure) {
  json.field("name", name).field("converged", failure.empty());
  if (!failure.empty()) json.field("failure", failure);
}

void write_mean(JsonWriter& json, std::string_view key, const PointMean& mean) {
  json.key(key).object([&] { json.field("mean", mean.mean).field("sd", mean.sd).field("points", mean.count); });
}

void write_model(JsonWriter& json, const ComparedModel& model) {
  write_outcome(json, model.name, model.failure);
  json.field("seconds", model.seconds).field("steps", model.steps).field("dof", model.dof);
  json.field("removed", model.removed).field("sigma0", model.sigma0);
  json.key("global_test").object([&] {
    json.field("statistic", model.global_statistic).field("critical", model.global_critical);
    json.field("passed", model.global_passed);
  });
  write_mean(json, "homogeneity", model.homogeneity);
  write_mean(json, "isotropy", model.isotropy);
  json.key("components").objects(model.components, [&](const Component& component) { write_members(json, component); });
  json.key("ranks").object([&] {
    for (std::size_t k = 0; k < model.ranks.size(); ++k) json.field(comparison_criteria[k], model.ranks[k]);
  });
  json.field("total", model.total).field("rank", model.rank);
}

void write_pair(JsonWriter& json, const ModelPair& pair, const std::string& first, const std::string& second) {
  json.field("first", first).field("second", second);
  const auto write_test = [&](std::string_view key, const MeansTest& test) {
    json.key(key).object([&] {
      json.field("f", test.f)
          .field("f_critical", test.f_critical)
          .field("t", test.t)
          .field("t_critical", test.t_critical);
      json.key("superior");
      if (test.verdict == MeansTest::Verdict::equivalent) {
        json.null();
      } else {
        json.value(test.verdict == MeansTest::Verdict::first ? first : second);
      }
    });
  };
  write_test("homogeneity", pair.homogeneity);
  write_test("isotropy", pair.isotropy);
}

void write_candidate(JsonWriter& json, const CandidateModel& candidate) {
  write_outcome(json, candidate.name, candidate.failure);
  json.field("accepted", candidate.accepted)
      .field("log_likelihood", candidate.log_likelihood)
      .field("aic", candidate.aic);
  if (candidate.failure.empty()) json.key("global_test").object([&] { write_members(json, candidate.global); });
  json.key("components").objects(candidate.components, [&](const TestedComponent& tested) {
    write_members(json, tested.component);
    json.field("z", tested.z).field("significant", tested.significant);
  });
}

}  // namespace

void write_json(JsonWriter& json, const Comparison& comparison) {
  json.object([&] {
    json.field("title", comparison.title)
        .field("confidence", comparison.confidence)
        .field("snoop", name_of(comparison.snoop));
    json.key("conventional_weights").objects(comparison.weights, [&](const ConventionalWeight& weight) {
      json.field("group", weight.group).field("source", name_of(weight.source));
      json.field("sd", weight.sd).field("unit", weight.unit).field("count", weight.count);
    });
    json.key("models").objects(comparison.models, [&](const ComparedModel& model) { write_model(json, model); });
    json.key("pairs").objects(comparison.pairs, [&](const ModelPair& pair) {
      write_pair(json, pair, comparison.models[pair.first].name, comparison.models[pair.second].name);
    });
  });
}

void write_json(JsonWriter& json, const ModelSelection& selection) {
  json.object([&] {
    json.field("title", selection.title)
        .field("confidence", selection.confidence)
        .field("critical_z", selection.critical_z);
    json.field("vce", name_of(selection.estimator)).field("removed", selection.removed);
    json.key("choices").objects(selection.choices, [&](const ModelChoice& choice) {
      json.field("subject", choice.subject).key("recommended");
      if (choice.recommended == no_index) {
        json.null();
      } else {
        json.value(choice.candidates[choice.recommended].name);
      }
      json.key("candidates").objects(choice.candidates, [&](const CandidateModel& c) { write_candidate(json, c); });
    });
  });
}

}  // namespace trigpoint
