// `dunlin site PLAN.dxf`: writes a site map, and a picture of what was understood.
#pragma once

#include "io/output/guards.hpp"
#include "mapping/floor_plan/site_from_drawing.hpp"

namespace dunlin {

/// Throws InputError, and then writes nothing.
floor_plan::ImportedSite import_site(const std::filesystem::path& drawing,
                                     const floor_plan::ImportOptions& options,
                                     const std::filesystem::path& site, const std::filesystem::path& picture,
                                     const Paths& inputs);

}  // namespace dunlin
