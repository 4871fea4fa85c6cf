// All that is made of posed pictures, whoever posed them: mosaic.tif, coverage.tif and the report's pictures.
#pragma once

#include "dunlin/map.hpp"
#include "ui/report/ground/picture_page.hpp"
#include "ui/report/run_files.hpp"

namespace dunlin {

struct PictureJob {
  std::vector<mosaic::CameraShot> shots;  ///< every posed frame or photo, in order
  /// It is called once for frames. For photos, which have names, it is called again for the mosaic.
  mosaic::PictureSource read;
  /// The ground is the terrain, else the elevation model, else level at this `down`.
  const terrain::HeightMap& heights;
  std::optional<Geodetic> origin;
  std::shared_ptr<const MapLayer> elevation;
  std::optional<double> level;
  bool finer_model_leads = false;  ///< as for the detections of footage

  bool mosaic = false;
  /// Without it or the mosaic the pictures are not what the flight was for, and the report has few.
  bool coverage = false;
  bool report = false;
  int threads = 1;
  std::function<void(double)> on_progress;
  std::vector<std::uint8_t> mask;  ///< as in a calibration
};

/// The summary gets the figures, and a warning for whatever was asked for and cannot be made.
PicturePage map_pictures(const PictureJob& job, RunFiles& files, RunSummary& summary);

}  // namespace dunlin
