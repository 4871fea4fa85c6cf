// The data for web/src/report/pictures, which takes its place when scripts run.
#include <nlohmann/json.hpp>

#include "ui/pages/base64.hpp"
#include "ui/pages/shapes.hpp"
#include "ui/report/ground/picture_page.hpp"
#include "ui/report/html/markup.hpp"
#include "ui/report/html/sections.hpp"

namespace dunlin {
namespace {

/// Row by row.
template <class Matrix>
pages::Json numbers_of(const Matrix& matrix, int decimals) {
  pages::Json numbers = pages::Json::array();
  for (int row = 0; row < matrix.rows(); ++row) {
    for (int column = 0; column < matrix.cols(); ++column)
      numbers.push_back(pages::rounded(matrix(row, column), decimals));
  }
  return numbers;
}

/// The columns of a root of a covariance: errors that are independent, at one sigma.
pages::Json roots_of(Eigen::MatrixXd rest) {
  pages::Json roots = pages::Json::array();
  for (int k = 0; k < rest.rows(); ++k) {
    if (!(rest(k, k) > 1e-14)) continue;
    const Eigen::VectorXd root = rest.col(k) / std::sqrt(rest(k, k));
    rest -= root.lazyProduct(root.transpose());
    roots.push_back(numbers_of(root, 6));
  }
  return roots;
}

pages::Json shape_of_shot(const mosaic::CameraShot& shot) {
  const CameraCalibration& lens = shot.lens;
  return {{"time_s", pages::rounded(shot.seconds)},
          {"name", shot.name},
          {"lens",
           {{"width", lens.width},
            {"height", lens.height},
            {"focal", {lens.fx, lens.fy}},
            {"centre", {lens.cx, lens.cy}},
            {"fisheye", lens.distortion == Distortion::equidistant},
            {"coefficients", lens.coefficients}}},
          {"position", numbers_of(shot.world_T_camera.position, 3)},
          {"rotation", numbers_of(shot.world_T_camera.rotation, 7)},
          {"swing", numbers_of(shot.swing, 6)},
          {"shift", numbers_of(shot.shift, 3)},
          {"errors",
           {{"pose", roots_of(shot.errors.pose)},
            {"focal", shot.errors.focal},
            {"against_terrain", roots_of(shot.errors.against_terrain)},
            {"with_terrain", roots_of(shot.errors.with_terrain)},
            {"pivot", numbers_of(shot.errors.pivot, 2)}}}};
}

/// Four bytes to a cell: the height in 65535 steps, low byte first; the sigma in eighths of an octave from a
/// centimetre, rounded up; and the source.
pages::Json shape_of_surface(const mosaic::GroundSurface& surface) {
  const auto [top, bottom] = std::ranges::minmax(surface.downs);
  const double step = std::max((bottom - top) / 65535.0, 0.01);
  std::string cells;
  for (int cell = 0; cell < surface.grid.size(); ++cell) {
    const long down = std::lround((surface.downs[cell] - top) / step);
    const double sigma = std::clamp(std::ceil(8 * std::log2(surface.sigmas[cell] / 0.01)), 0.0, 255.0);
    cells += {static_cast<char>(down), static_cast<char>(down >> 8),
              static_cast<char>(static_cast<int>(sigma)), static_cast<char>(surface.sources[cell])};
  }
  return {{"corner", numbers_of(surface.grid.corner, 3)},
          {"spacing", surface.grid.spacing},
          {"rows", surface.grid.rows},
          {"columns", surface.grid.columns},
          {"top", top},
          {"step", step},
          {"guessed_from_terrain", surface.guessed_from_terrain},
          {"heights_tied", surface.heights_tied},
          {"cells", pages::base64(cells)}};
}

/// From the world to the chart, as a matrix and a shift about the middle of the ground.
pages::Json shape_of_chart(const PicturePage& page) {
  const mosaic::MapChart& chart = page.landscape.chart;
  const Vec2 middle = page.seen.extent().center(), there = chart.to_world(middle);
  Mat2 turn;
  turn << chart.from_world(there + Vec2::UnitX()) - middle, chart.from_world(there + Vec2::UnitY()) - middle;
  return {{"turn", numbers_of(turn, 8)}, {"shift", numbers_of(Vec2(middle - turn * there), 3)}};
}

}  // namespace

std::string pictures_section(const ReportData& data) {
  if (data.pictures == nullptr || data.pictures->plates.empty()) return {};
  const PicturePage& page = *data.pictures;
  pages::Json shots = pages::Json::array();
  for (const PicturePage::Plate& plate : page.plates) shots.push_back(shape_of_shot(plate.shot));
  const std::optional<Geodetic>& origin = page.origin;
  const pages::Json album{
      {"name", data.name},
      {"origin",
       origin ? pages::Json{origin->latitude_deg, origin->longitude_deg, origin->height} : pages::Json()},
      {"surface", shape_of_surface(page.landscape.surface)},
      {"chart", shape_of_chart(page)},
      {"shots", std::move(shots)},
      {"chosen_from", page.shots},
      {"shown_share", page.shown_share}};
  std::string html = data_script("album", pages::to_text(album));
  // Apart, so that a phone need not parse them all to show one.
  for (const PicturePage::Plate& plate : page.plates)
    html += "<script type='text/plain' class='plate'>" + pages::jpeg_url(plate.jpeg) + "</script>\n";
  return html;
}

}  // namespace dunlin
