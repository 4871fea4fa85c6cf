#include "commands/run/footage_pictures.hpp"

namespace dunlin {

mosaic::PictureSource pictures_of(Footage& footage, std::vector<std::size_t> entries) {
  return [&footage, all = std::move(entries)](std::span<const std::size_t> shots, int longest_side,
                                              const mosaic::PictureSink& sink) {
    std::vector<std::size_t> wanted;
    for (const std::size_t shot : shots) {
      if (all[shot] < footage.entries.size()) wanted.push_back(all[shot]);
    }
    const BitmapSink pass_on = [&](std::size_t entry, Bitmap picture) {
      sink(std::ranges::lower_bound(all, entry) - all.begin(), std::move(picture));
      return true;
    };
    if (!wanted.empty()) footage.read(wanted, {longest_side, true}, pass_on, footage.warnings);
  };
}

}  // namespace dunlin
