// libapriltag.
#pragma once

#include <memory>
#include <string_view>

#include "sensors/measurement.hpp"

namespace dunlin::tags {

class Detector {
 public:
  /// Throws InputError for an unknown family.
  explicit Detector(std::string_view family);
  ~Detector();

  /// In the order of their ids. The tags are sought in the picture shrunk by `decimation`.
  [[nodiscard]] std::vector<TagSighting> find(const Frame& frame, int decimation);

 private:
  struct Library;
  std::unique_ptr<Library> library_;
};

/// A tag as it is printed: a pixel for each cell, its margin included.
Image pattern_of(std::string_view family, int id);

}  // namespace dunlin::tags
