#pragma once

#include "io/json/json_writer.hpp"

namespace trigpoint {

struct Comparison;
struct ModelSelection;

// Each writes one object, as docs/models.md describes.
void write_json(JsonWriter& json, const Comparison& comparison);
void write_json(JsonWriter& json, const ModelSelection& selection);

}  // namespace trigpoint
