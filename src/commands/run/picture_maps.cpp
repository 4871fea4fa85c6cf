#include "commands/run/picture_maps.hpp"

#include <fmt/core.h>

#include <cstring>
#include <future>
#include <set>

#include "io/bitmaps/bitmap_codecs.hpp"
#include "mapping/mosaic/composer.hpp"
#include "mapping/mosaic/shot_choice.hpp"
#include "perception/map_matching/map_layer.hpp"

namespace dunlin {
namespace {

using mosaic::Bitmap;

// For a flight whose pictures are the point, and for any other.
constexpr double kFullEffort = 6e7, kLightEffort = 4e6;  // cells tested for coverage
constexpr double kFullAlbumPixels = 2e8, kLightAlbumPixels = 8e6;
constexpr double kAlbumBytesPerPixel = 0.15, kOverviewPixels = 8e6;
constexpr int kStudySide = 1300, kCacheQuality = 95;

std::vector<float> model_downs(const MapLayer& model, const Geodetic& origin, const mosaic::CellGrid& grid) {
  constexpr double kEarthRadius = 6.371e6;
  const map_matching::Layer heights = model.read(
      WorldFrame(origin), {{grid.middle_of(grid.rows - 1, 0), 0, grid.spacing}, grid.rows, grid.columns});
  const double correction = model.unstated_datum().value_or(MapLayer::UnstatedDatum{}).correction;
  std::vector<float> downs;
  for (int cell = 0; cell < grid.size(); ++cell) {
    const double height = heights(grid.rows - 1 - cell / grid.columns, cell % grid.columns) + correction;
    downs.push_back(
        static_cast<float>(origin.height - height + grid.middle_of(cell).squaredNorm() / (2 * kEarthRadius)));
  }
  return downs;
}

/// The best quality that fits. The finest detail outlasts a poor quality better than a smaller size.
std::string plate_jpeg(const Bitmap& picture, double most_bytes) {
  std::string jpeg;
  for (const int quality : {85, 70, 55, 40, 25, 12}) {
    if (static_cast<double>((jpeg = to_jpeg(picture, quality)).size()) <= most_bytes) break;
  }
  return jpeg;
}

class PictureMapper {
 public:
  PictureMapper(const PictureJob& job, RunFiles& files, RunSummary& summary)
      : job_(job), files_(files), summary_(summary), thorough_(job.mosaic || job.coverage) {}

  PicturePage run() {
    if (const char* trouble = survey()) {
      if (thorough_)
        warn(fmt::format("{} not written: {}",
                         job_.mosaic ? "mosaic.tif and coverage.tif were" : "coverage.tif was", trouble));
      return {};
    }
    if (thorough_) write_coverage();
    if (job_.mosaic) composer_.emplace(page_.landscape, job_.shots, page_.seen);
    first_pass();
    if (composer_) write_mosaic();
    if (unread_ > 0)
      warn(fmt::format("{} pictures could not be read again, and are not in the mosaic or the report.",
                       unread_));
    return std::move(page_);
  }

 private:
  void warn(std::string message) { summary_.estimator.warnings.push_back(std::move(message)); }

  std::optional<mosaic::GroundSurface> find_surface() {
    mosaic::SurfaceSources sources{
        .terrain = job_.heights, .level = job_.level, .finer_model_leads = job_.finer_model_leads};
    if (job_.elevation && job_.origin) {
      const auto datum = job_.elevation->unstated_datum().value_or(MapLayer::UnstatedDatum{});
      sources.model = [&](const mosaic::CellGrid& grid) {
        return model_downs(*job_.elevation, *job_.origin, grid);
      };
      sources.model_spacing = job_.elevation->resolution();
      sources.model_sigma = datum.settled ? 0 : datum.geoid;
    }
    try {
      return mosaic::make_surface(sources, job_.shots);
    } catch (const InputError& error) {
      warn(fmt::format("The pictures were not laid on the elevation model. {}", error.what()));
      sources.model = nullptr;
      return mosaic::make_surface(sources, job_.shots);
    }
  }

  /// Null, or why no ground was seen.
  const char* survey() {
    constexpr std::size_t kMostPathPoints = 500;
    if (job_.shots.empty()) return "no picture has a pose.";
    std::optional<mosaic::GroundSurface> surface = find_surface();
    if (!surface)
      return "the ground's height is not known. Fly some way with the camera tilted down, or give --dem.";
    const Vec3 centre =
        surface->point_at(surface->grid.middle_of(surface->grid.rows / 2.0, surface->grid.columns / 2.0));
    page_.landscape = {std::move(*surface),
                       job_.origin ? mosaic::MapChart(*job_.origin, centre) : mosaic::MapChart(), job_.mask};
    std::optional<mosaic::SeenGround> seen =
        mosaic::find_seen_ground(page_.landscape, job_.shots, thorough_ ? kFullEffort : kLightEffort);
    if (!seen)
      return "no picture looks down on the ground, from over 2 m and by more than 10 degrees. Tilt the "
             "camera down.";
    page_.seen = std::move(*seen);
    page_.gaps = mosaic::find_gaps(page_.seen);
    page_.origin = job_.origin;
    page_.shots = job_.shots.size();
    for (std::size_t i = 0; i < job_.shots.size(); i += job_.shots.size() / kMostPathPoints + 1)
      page_.path.push_back(
          page_.landscape.chart.from_world(Vec2(job_.shots[i].world_T_camera.position.head<2>())));
    summary_.coverage = coverage_figures();
    return nullptr;
  }

  [[nodiscard]] CoverageFigures coverage_figures() const {
    const mosaic::SeenGround& seen = page_.seen;
    const mosaic::GroundSurface& surface = page_.landscape.surface;
    const mosaic::MapChart& chart = page_.landscape.chart;
    CoverageFigures figures{.seen_m2 = seen.area(),
                            .median_gsd_m = seen.gsd_of(0.5),
                            .gaps = static_cast<int>(page_.gaps.holes.size())};
    for (const mosaic::CoverageGaps::Hole& hole : page_.gaps.holes) figures.gaps_m2 += hole.area;
    for (int cell = 0; cell < seen.grid.size(); ++cell) {
      if (seen.views[cell] > 0 &&
          surface.sources[surface.nearest_cell(chart.to_world(seen.grid.middle_of(cell)))] ==
              GroundSource::level)
        figures.assumed_m2 += square(seen.grid.spacing);
    }
    return figures;
  }

  void write_coverage() {
    constexpr int kSide = mosaic::kTilePixels;
    const mosaic::SeenGround& seen = page_.seen;
    CogFile file({.grid = seen.grid, .chart = page_.landscape.chart, .bands = {"gsd_m", "views"}},
                 files_.staging());
    for (int top = 0; top < seen.grid.rows; top += kSide) {
      for (int left = 0; left < seen.grid.columns; left += kSide) {
        std::vector<std::uint8_t> tile(2 * sizeof(float) * kSide * kSide);
        for (int i = 0; i < kSide * kSide; ++i) {
          const int row = top + i / kSide, column = left + i % kSide, cell = row * seen.grid.columns + column;
          if (!seen.grid.has(row, column) || seen.views[cell] == 0) continue;
          const std::array values{seen.best_gsd[cell], static_cast<float>(seen.views[cell])};
          std::memcpy(&tile[i * sizeof values], values.data(), sizeof values);
        }
        file.add(top / kSide, left / kSide, std::move(tile));
      }
    }
    file.write(files_.path_for(kCoverageName));
    if (!job_.origin)
      warn(
          "The flight has no place on the Earth, so its maps have no projection: they are in metres from the "
          "start, with its heading up.");
  }

  /// With a second thread, one picture is worked on while the next is read.
  void pass(const mosaic::PictureSource& read, std::span<const std::size_t> shots, int side, double from,
            double to, const mosaic::PictureSink& work) {
    std::future<void> pending;
    std::size_t done = 0;
    read(shots, side, [&](std::size_t shot, Bitmap picture) {
      if (pending.valid()) pending.get();
      pending = std::async(job_.threads > 1 ? std::launch::async : std::launch::deferred, std::cref(work),
                           shot, std::move(picture));
      if (job_.threads < 2) pending.get();
      ++done;
      if (job_.on_progress)
        job_.on_progress(std::lerp(from, to, static_cast<double>(done) / static_cast<double>(shots.size())));
    });
    if (pending.valid()) pending.get();
    unread_ += shots.size() - done;
  }

  [[nodiscard]] int full_side() const {
    int side = 0;
    for (const mosaic::CameraShot& shot : job_.shots)
      side = std::max({side, shot.lens.width, shot.lens.height});
    return side;
  }

  void first_pass() {
    const double album_pixels = thorough_ ? kFullAlbumPixels : kLightAlbumPixels;
    const mosaic::AlbumChoice album =
        job_.report ? mosaic::choose_for_album(page_.seen, job_.shots, album_pixels) : mosaic::AlbumChoice();
    page_.shown_share = album.share;
    std::set<std::size_t> wanted;
    int side = 0;
    double pixels = 0;
    for (const auto& [shot, longest] : album.entries) {
      const CameraCalibration& lens = job_.shots[shot].lens;
      wanted.insert(shot);
      side = std::max(side, longest);
      pixels += square(longest) * std::min(lens.width, lens.height) / std::max(lens.width, lens.height);
    }
    if (composer_) {
      wanted.insert(composer_->candidates().begin(), composer_->candidates().end());
      // Frames may have to be decoded from far back, so they are kept for the second pass.
      if (job_.shots.front().name.empty()) cache_.emplace(files_.staging());
      side = std::max(side, cache_ ? full_side() : kStudySide);
    }
    if (wanted.empty()) return;
    pass(job_.read, std::vector(wanted.begin(), wanted.end()), side, 0, composer_ ? 0.4 : 1,
         [&](std::size_t shot, const Bitmap& picture) {
           const auto entry = std::ranges::find(album.entries, shot, &mosaic::AlbumChoice::Entry::shot);
           if (entry != album.entries.end()) {
             const Bitmap small = mosaic::reduced(picture, entry->longest_side);
             const double bytes = kAlbumBytesPerPixel * album_pixels * small.width * small.height / pixels;
             page_.plates.push_back({job_.shots[shot], plate_jpeg(small, bytes)});
           }
           if (!composer_ || !std::ranges::binary_search(composer_->candidates(), shot)) return;
           composer_->study(shot, picture);
           if (cache_) cached_[shot] = cache_->put(to_jpeg(picture, kCacheQuality));
         });
  }

  void write_mosaic() {
    const std::vector<std::size_t> used = composer_->plan();
    if (used.empty()) return warn("mosaic.tif was not written: no picture of the ground could be read.");
    const mosaic::PictureSource from_cache = [&](std::span<const std::size_t> shots, int,
                                                 const mosaic::PictureSink& sink) {
      for (const std::size_t shot : shots)
        sink(shot, to_bitmap({0, PackedImage{cache_->get(cached_.at(shot))}}));
    };
    const mosaic::CellGrid& grid = composer_->grid();
    CogFile file({grid, page_.landscape.chart, composer_->channels() + 1}, files_.staging());
    pass(cache_ ? from_cache : job_.read, used, full_side(), 0.4, 0.95,
         [&](std::size_t shot, const Bitmap& picture) {
           composer_->lay(shot, picture, [&](int row, int column, const Bitmap& share) {
             file.add(row, column, share.pixels);
           });
         });
    file.write(files_.path_for(kMosaicName));
    if (job_.report) page_.mosaic = file.overview(kOverviewPixels);
    const mosaic::SeamError seams = composer_->seam_error();
    summary_.mosaic = {grid.columns, grid.rows,      static_cast<int>(used.size()),
                       grid.spacing, seams.measured, seams.unmatched,
                       seams.median, seams.rms,      seams.ninth_decile};
    warn_of_slant(used);
  }

  void warn_of_slant(std::span<const std::size_t> used) {
    constexpr double kLowTilt = radians(25);
    const std::ptrdiff_t low = std::ranges::count_if(used, [&](std::size_t shot) {
      return job_.shots[shot].world_T_camera.rotation(2, 2) < std::sin(kLowTilt);
    });
    if (2 * low > std::ssize(used))
      warn(
          "The camera looks toward the horizon, so the mosaic is smeared, and ends at six times the camera's "
          "height from it. For a map, tilt the camera down.");
  }

  const PictureJob& job_;
  RunFiles& files_;
  RunSummary& summary_;
  bool thorough_;
  PicturePage page_;
  std::optional<mosaic::MosaicComposer> composer_;
  std::optional<ScratchFile> cache_;
  std::map<std::size_t, ScratchFile::Stored> cached_;
  std::size_t unread_ = 0;
};

}  // namespace

PicturePage map_pictures(const PictureJob& job, RunFiles& files, RunSummary& summary) {
  if (!job.mosaic && !job.coverage && !job.report) return {};
  return PictureMapper(job, files, summary).run();
}

}  // namespace dunlin
