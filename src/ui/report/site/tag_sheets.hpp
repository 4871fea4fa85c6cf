// Tags to print.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace dunlin {

/// A PDF with a tag on each page, at true size. The page fits both A4 and Letter if the tag does, and else
/// the tag.
std::string tag_sheets_pdf(std::string_view family, std::span<const int> ids, double size);

}  // namespace dunlin
