#pragma once

#include "io/gama/gama_document.hpp"
#include "io/job_builder.hpp"

namespace trigpoint::gama {

/// Adds the document's points and observations to the job, turned to east, north and height, and lists the rest.
void assemble(const Document& document, Index file, JobBuilder& builder);

}  // namespace trigpoint::gama
