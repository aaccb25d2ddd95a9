#pragma once

#include <string_view>

// Each reads a sample, which is one or more files separated by form feeds. Anything but a job or an InputError is a
// bug.

namespace trigpoint::fuzz {

void read_csv_sample(std::string_view sample);
void read_project_sample(std::string_view sample);
void read_gama_sample(std::string_view sample);
void read_dna_sample(std::string_view sample);
void read_dynaml_sample(std::string_view sample);

}  // namespace trigpoint::fuzz
