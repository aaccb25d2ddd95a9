#pragma once

#include "adjust/check.hpp"
#include "io/json/json_writer.hpp"

namespace trigpoint {

/// One object, as docs/quality.md describes.
void write_json(JsonWriter& json, const Network& network, const CheckReport& report);

}  // namespace trigpoint
