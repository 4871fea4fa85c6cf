#include "sim/indoor/renderer.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <bit>

#include "core/site_map/families.hpp"
#include "core/site_map/marker.hpp"
#include "perception/tag_detection/detector.hpp"

namespace dunlin::rehearsal {

IndoorRenderer::IndoorRenderer(const Building& stage, std::uint64_t seed)
    : stage_(stage),
      random_(seed, sim::RandomStream::pixels),
      tiles_(stage),
      exposure_(exposure_for(stage.decor())) {}

std::span<const float> IndoorRenderer::noise(std::size_t count) {
  while (noise_.size() < 2 * count) noise_.push_back(static_cast<float>(random_.normal()));
  return std::span(noise_).subspan(random_.bits() % count, count);
}

void IndoorRenderer::paint_walls(const CameraCalibration& camera, const Transform& site_T_camera) {
  constexpr int kSide = TextureTiles::kSide, kSideBits = std::countr_zero(unsigned{kSide}), kRun = 32;
  using Run = Eigen::Array<float, kRun, 1>;
  const Run steps = Run::LinSpaced(0, kRun - 1);
  constexpr float kTexelsPerMetre = TextureTiles::kTexelsPerMetre;
  struct Mapping {
    Eigen::Matrix<float, 2, 3> per_depth;  // from a pixel to texels
    Eigen::Vector2f origin;
    float blur;
  };
  const Mat3 ray_of_pixel = Mat3{{camera.fx, 0, camera.cx}, {0, camera.fy, camera.cy}, {0, 0, 1}}.inverse();
  std::vector<Mapping> mappings;
  for (const Face& face : stage_.faces()) {
    const Transform face_T_camera = face.site_T_face.inverse() * site_T_camera;
    mappings.push_back(
        {kTexelsPerMetre * (face_T_camera.rotation * ray_of_pixel).topRows<2>().cast<float>(),
         kTexelsPerMetre * (site_map::flat(face_T_camera.position) - face.box.low).cast<float>(),
         static_cast<float>(kTexelsPerMetre / camera.fx /
                            std::sqrt(std::max(face_T_camera.position.z(), 0.01)))});
  }
  tiles_.trim();
  canvas_.assign(raster_.faces.size(), 0);
  // Rows mostly cross the same tiles as the row above.
  struct Recent {
    int face = -1, level = 0, column = 0, row = 0;
    const TextureTiles::Tile* tile = nullptr;
  };
  std::vector<Recent> above(camera.width);
  const auto paint_run = [&](int face, int first, int count, int y) {
    // A fixed length lets the compiler use vectors.
    const Mapping& mapping = mappings[face];
    const std::size_t start = static_cast<std::size_t>(y) * camera.width + first;
    const Eigen::Vector2f at_first = mapping.per_depth * Eigen::Vector3i(first, y, 1).cast<float>();
    Run depths = Run::Ones();
    std::copy_n(&raster_.inverse_depths[start], count, depths.data());
    depths = depths.inverse();
    const Run footprints =
        (mapping.blur * depths * depths.sqrt()).max(1).min((1 << TextureTiles::kLevels) - 1);
    // A footprint's exponent is its level.
    Run scales;
    std::array<int, kRun> levels;
    for (int k = 0; k < kRun; ++k) {
      levels[k] = (std::bit_cast<int>(footprints[k]) >> 23) - 127;
      scales[k] = std::bit_cast<float>((127 - levels[k]) << 23);
    }
    const auto along = [&](int axis) -> Run {
      return (scales *
              (mapping.origin[axis] + depths * (at_first[axis] + mapping.per_depth(axis, 0) * steps)))
          .max(0);
    };
    const Run u = along(0), v = along(1), softness = footprints * scales - 1;
    const Eigen::Array<int, kRun, 1> lefts = u.cast<int>(), tops = v.cast<int>();
    const Run rights = u - lefts.cast<float>(), downs = v - tops.cast<float>();
    // Sharp and soft, at the four corners.
    std::array<std::array<TextureTiles::Texel, kRun>, 4> corners{};
    Recent last = above[first];
    for (int k = 0; k < count; ++k) {
      const int column = lefts[k] >> kSideBits, row = tops[k] >> kSideBits;
      const auto holds = [&](const Recent& recent) {
        return ((recent.face ^ face) | (recent.level ^ levels[k]) | (recent.column ^ column) |
                (recent.row ^ row)) == 0;
      };
      if (!holds(last)) {
        Recent& recent = above[first + k];
        if (!holds(recent))
          recent = {face, levels[k], column, row, &tiles_.tile(stage_.faces()[face], levels[k], column, row)};
        last = recent;
      }
      const int left = lefts[k] & (kSide - 1), top = tops[k] & (kSide - 1);
      corners[0][k] = (*last.tile)[top][left];
      corners[1][k] = (*last.tile)[top][left + 1];
      corners[2][k] = (*last.tile)[top + 1][left];
      corners[3][k] = (*last.tile)[top + 1][left + 1];
    }
    const auto grey = [&](int corner) {
      Run greys;
      for (int k = 0; k < kRun; ++k) {
        const auto [sharp, soft] = corners[corner][k];
        greys[k] = static_cast<float>(sharp) + softness[k] * static_cast<float>(soft - sharp);
      }
      return greys;
    };
    const Run upper = grey(0) * (1 - rights) + grey(1) * rights,
              lower = grey(2) * (1 - rights) + grey(3) * rights;
    const Run greys = (upper + downs * (lower - upper)) * (1 / TextureTiles::kStepsPerGrey);
    std::copy_n(greys.data(), count, &canvas_[start]);
  };
  for (int y = 0; y < camera.height; ++y) {
    const int* faces = &raster_.faces[static_cast<std::size_t>(y) * camera.width];
    const float* inverse_depths = &raster_.inverse_depths[static_cast<std::size_t>(y) * camera.width];
    for (int x = 0, end = 0; x < camera.width; x = std::max(end, x + 1)) {
      const int limit = std::min(x + kRun, camera.width);
      for (end = x; end < limit && faces[end] == faces[x] && inverse_depths[end] > 0;) ++end;
      if (end > x) paint_run(faces[x], x, end - x, y);
    }
  }
}

void IndoorRenderer::paint_tag(const CameraCalibration& camera, const Transform& camera_T_tag,
                               const Marker& marker) {
  constexpr int kSamples = 5;
  constexpr double kSunk = 0.03, kInk = 25, kPaper = 220;
  const std::string& family = stage_.site().marker_family;
  if (!patterns_.contains(marker.id)) patterns_[marker.id] = tag_detection::pattern_of(family, marker.id);
  const Image& pattern = patterns_[marker.id];
  const double cell = marker.size / site_map::family_named(family).cells;
  const Transform tag_T_camera = camera_T_tag.inverse();
  site_map::Box box;
  for (int i = 0; i < 4; ++i) {
    const Vec3 corner = camera_T_tag * site_map::tag_corner(i, cell * pattern.width);
    if (corner.z() < 0.05 || tag_T_camera.position.z() >= 0) return;
    box.add(
        {camera.cx + camera.fx * corner.x() / corner.z(), camera.cy + camera.fy * corner.y() / corner.z()});
  }
  const Transform site_T_tag = site_map::site_T_tag(marker);
  const double light = stage_.decor().lifelike
                           ? tiles_.lighting().on({&site_T_tag.position, 1}, -site_T_tag.rotation.col(2))[0]
                           : 1;
  const Eigen::Vector2i from = box.low.cwiseMax(0).cwiseMin(1e5).cast<int>();
  const Eigen::Vector2i to =
      (box.high.array() + 1).min(Vec2(camera.width - 1, camera.height - 1).array()).max(-1).cast<int>();
  for (int y = from.y(); y <= to.y(); ++y) {
    for (int x = from.x(); x <= to.x(); ++x) {
      const int i = y * camera.width + x;
      double sum = 0;
      for (int k = 0; k < kSamples * kSamples; ++k) {
        // A lattice on which every sample has a row and a column of its own.
        const Vec2 within =
            (Vec2(k, k * 7 % (kSamples * kSamples)).array() + 0.5) / (kSamples * kSamples) - 0.5;
        const Vec3 ray = tag_T_camera.rotation * Vec3((x + within.x() - camera.cx) / camera.fx,
                                                      (y + within.y() - camera.cy) / camera.fy, 1);
        const double depth = -tag_T_camera.position.z() / ray.z();
        const Vec2 at =
            site_map::flat(tag_T_camera.position + depth * ray).array() / cell + pattern.width / 2.0;
        const bool on_tag = at.minCoeff() >= 0 && at.maxCoeff() < pattern.width &&
                            (depth - kSunk / ray.z()) * raster_.inverse_depths[i] < 1;
        sum += !on_tag ? canvas_[i]
               : pattern.pixels[static_cast<int>(at.y()) * pattern.width + static_cast<int>(at.x())] > 0
                   ? light * kPaper
                   : light * kInk;
      }
      canvas_[i] = static_cast<float>(sum / (kSamples * kSamples));
    }
  }
}

Image IndoorRenderer::picture(const CameraCalibration& camera, const Transform& site_T_camera, bool with_tags,
                              const CameraMotion& motion) {
  raster_.draw(stage_, camera, site_T_camera);
  paint_walls(camera, site_T_camera);
  for (const Marker& marker : stage_.site().markers) {
    if (with_tags) paint_tag(camera, site_T_camera.inverse() * site_map::site_T_tag(marker), marker);
  }
  if (exposure_.seconds > 0) {
    blur_by_motion(camera, motion, exposure_.seconds, raster_.inverse_depths, canvas_, blurred_);
    canvas_.swap(blurred_);
  }
  return expose(camera);
}

Image IndoorRenderer::expose(const CameraCalibration& camera) {
  constexpr float kSoftness = 0.08F, kGainStep = 0.15F, kMostGain = 4, kMidGrey = 128;
  using Greys = Eigen::ArrayXf;
  const Eigen::Index width = camera.width, count = std::ssize(canvas_), inner = count - 2 * width;
  const auto sharp = Greys::Map(canvas_.data(), count);
  blurred_ = canvas_;
  auto greys = Greys::Map(blurred_.data(), count);
  greys.segment(width, inner) +=
      kSoftness * (sharp.head(inner) + sharp.tail(inner) + sharp.segment(width - 1, inner) +
                   sharp.segment(width + 1, inner) - 4 * sharp.segment(width, inner));
  const auto grain = static_cast<float>(exposure_.grain) * Greys::Map(noise(count).data(), count);
  if (exposure_.mean_grey > 0) {
    const float wanted = std::min(static_cast<float>(exposure_.mean_grey) / (sharp.mean() + 1), kMostGain);
    gain_ = std::lerp(gain_.value_or(wanted), wanted, kGainStep);
    // Half of the noise at mid grey is the light's own.
    greys = *gain_ * (greys + grain * (0.5F + greys * (0.5F / kMidGrey)).sqrt());
  } else {
    greys += grain;
  }
  greys = greys.max(0).min(255);
  return {camera.width, camera.height, std::vector<std::uint8_t>(blurred_.begin(), blurred_.end())};
}

std::vector<std::uint16_t> IndoorRenderer::depth(const CameraCalibration& camera,
                                                 const Transform& site_T_camera) {
  constexpr float kNearest = 0.15F, kFurthest = 10, kSigmaAtOneMetre = 0.002F,
                  kHole = 2.3F;  // the last, in sigmas
  raster_.draw(stage_, camera, site_T_camera);
  const std::size_t count = raster_.faces.size();
  const std::span<const float> errors = noise(count), holes = noise(count);
  std::vector<std::uint16_t> millimetres(count);
  for (std::size_t i = 0; i < count; ++i) {
    const float inverse = raster_.inverse_depths[i] + kSigmaAtOneMetre * errors[i];
    if (inverse * kFurthest > 1 && inverse * kNearest < 1 && holes[i] < kHole)
      millimetres[i] = static_cast<std::uint16_t>(1000 / inverse);
  }
  return millimetres;
}

}  // namespace dunlin::rehearsal
