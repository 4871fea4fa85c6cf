// Pages that are to be printed at their true size.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace dunlin {

/// How every such file begins.
constexpr std::string_view kPdfSignature =
    "%PDF-1.6\n1 0 obj\n<< /Type /Catalog /Pages 2 0 R /ViewerPreferences << /PrintScaling /None >> >>";

/// What fits both A4 and Letter.
constexpr double kPaperWidthMm = 210, kPaperHeightMm = 279;

struct PdfPage {
  double width_mm = 0, height_mm = 0;
  std::string ink;  ///< PDF's operators, in millimetres from the bottom left corner; the font is /F
};

std::string true_size_pdf(std::span<const PdfPage> pages);

}  // namespace dunlin
