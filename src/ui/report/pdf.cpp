#include "ui/report/pdf.hpp"

#include <fmt/core.h>

#include <vector>

namespace dunlin {

std::string true_size_pdf(std::span<const PdfPage> pages) {
  constexpr double kPointsPerMm = 72 / 25.4;
  std::vector<std::string> objects{
      "<< /Type /Catalog /Pages 2 0 R /ViewerPreferences << /PrintScaling /None >> >>", "",
      "<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica >>"};
  std::string kids;
  for (const PdfPage& page : pages) {
    const std::string ink = fmt::format("{0:.7f} 0 0 {0:.7f} 0 0 cm\n{1}", kPointsPerMm, page.ink);
    objects.push_back(fmt::format("<< /Length {} >>\nstream\n{}\nendstream", ink.size(), ink));
    objects.push_back(
        fmt::format("<< /Type /Page /Parent 2 0 R /MediaBox [0 0 {:.3f} {:.3f}] /Contents {} 0 R /Resources "
                    "<< /Font << /F 3 0 R >> >> >>",
                    kPointsPerMm * page.width_mm, kPointsPerMm * page.height_mm, objects.size()));
    kids += fmt::format("{} 0 R ", objects.size());
  }
  objects[1] = fmt::format("<< /Type /Pages /Kids [{}] /Count {} >>", kids, pages.size());
  std::string file = "%PDF-1.6\n",
              index = fmt::format("xref\n0 {}\n0000000000 65535 f \n", objects.size() + 1);
  for (std::size_t i = 0; i < objects.size(); ++i) {
    index += fmt::format("{:010} 00000 n \n", file.size());
    file += fmt::format("{} 0 obj\n{}\nendobj\n", i + 1, objects[i]);
  }
  return fmt::format("{}{}trailer\n<< /Size {} /Root 1 0 R >>\nstartxref\n{}\n%%EOF\n", file, index,
                     objects.size() + 1, file.size());
}

}  // namespace dunlin
