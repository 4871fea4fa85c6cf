#include "commands/import_site/import_site.hpp"

#include <fmt/core.h>
#include <zlib.h>

#include <fstream>
#include <sstream>

#include "commands/import_site/picture.hpp"
#include "io/dxf/dxf_file.hpp"
#include "io/logs/site_file.hpp"
#include "io/output/output_file.hpp"
#include "ui/report/site/floor_plan.hpp"

namespace dunlin {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kImportSignature = "{\n  \"comment\": \"From a drawing, by dunlin site";

/// People add tags to a site map, so it says what its checksum was, and is not replaced once that differs.
std::string signature_for(std::string_view rest) {
  return fmt::format("{} ({:08x})", kImportSignature,
                     crc32_z(0, reinterpret_cast<const Bytef*>(rest.data()), rest.size()));
}

void refuse_if_edited(const fs::path& site) {
  std::ostringstream stream;
  stream << std::ifstream(site, std::ios::binary).rdbuf();
  const std::string text = stream.str();
  if (!text.empty() &&
      !text.starts_with(signature_for(text.substr(std::min(text.size(), signature_for("").size())))))
    throw InputError(fmt::format("{}: it has been edited since it was made. Move it, or choose another name.",
                                 site.string()));
}

}  // namespace

floor_plan::ImportedSite import_site(const fs::path& drawing, const floor_plan::ImportOptions& options,
                                     const fs::path& site, const fs::path& picture, const Paths& inputs) {
  if (fs::absolute(site).lexically_normal() == fs::absolute(picture).lexically_normal())
    throw InputError(fmt::format("{}: the site map and its picture need a name each. Give --out SITE.json.",
                                 site.string()));
  const OutputFile site_file(site, kImportSignature, inputs),
      picture_file(picture, kFloorPlanSignature, inputs);
  refuse_if_edited(site);
  floor_plan::Drawing lines;
  floor_plan::ImportedSite imported;
  try {
    lines = read_dxf(drawing);
    imported = floor_plan::site_from_drawing(lines, options);
  } catch (const InputError& error) {
    std::string message = fmt::format("{}: {}", drawing.string(), error.what());
    for (const std::string& warning : lines.warnings) message += " Also, " + warning;
    throw InputError(message);
  }
  for (std::string& warning : imported.warnings) warning = fmt::format("{}: {}", drawing.string(), warning);
  imported.site.name = drawing.stem().string();
  const std::string rest = fmt::format(": {}\",{}", imported.frame(), site_json(imported.site).substr(1));
  picture_file.write(import_picture_svg(lines, imported));
  site_file.write(signature_for(rest) + rest);
  return imported;
}

}  // namespace dunlin
