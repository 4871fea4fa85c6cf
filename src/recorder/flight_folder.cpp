#include <fmt/chrono.h>

#include "recorder/recorder.hpp"

namespace dunlin::recorder {

std::filesystem::path new_flight_folder(const std::filesystem::path& flights, Nanoseconds unix_time) {
  // With no colons, which a memory card's FAT refuses.
  const std::string name = fmt::format("{:%Y-%m-%dT%H-%M-%SZ}", fmt::gmtime(unix_time / 1'000'000'000));
  std::error_code error;
  std::filesystem::create_directories(flights, error);
  for (int number = 1;; ++number) {
    std::filesystem::path folder = flights / (number == 1 ? name : fmt::format("{}-{}", name, number));
    if (std::filesystem::create_directory(folder, error) || (error && error != std::errc::file_exists))
      return folder;
  }
}

}  // namespace dunlin::recorder
