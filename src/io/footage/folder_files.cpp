#include "io/footage/folder_files.hpp"

#include "io/logs/file_handle.hpp"
#include "io/logs/text/file_key.hpp"

namespace dunlin {

std::vector<std::filesystem::path> files_ending(const std::filesystem::path& folder,
                                                std::string_view endings) {
  const std::string listed = std::string(endings) + ' ';
  std::vector<std::filesystem::path> files;
  for (const std::filesystem::directory_entry& entry : std::filesystem::directory_iterator(folder)) {
    const std::string ending = lower_case(entry.path().extension().string());
    if (!ending.empty() && listed.find(ending + ' ') != std::string::npos && entry.is_regular_file() &&
        !entry.path().filename().string().starts_with('.'))
      files.push_back(entry.path());
  }
  std::ranges::sort(files, {}, [](const std::filesystem::path& file) {
    return std::pair(file.native().size(), file);  // 9 comes before 10
  });
  return files;
}

std::filesystem::path folder_of(const std::filesystem::path& file) {
  return file.has_parent_path() ? file.parent_path() : ".";
}

std::string first_bytes(const std::filesystem::path& file, std::size_t count) {
  std::string bytes(count, '\0');
  bytes.resize(std::fread(bytes.data(), 1, count, open_to_read(file).get()));
  return bytes;
}

}  // namespace dunlin
