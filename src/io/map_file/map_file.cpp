#include "io/map_file/map_file.hpp"

#include <fmt/core.h>
#include <zlib.h>
#include <zstd.h>

#include <cerrno>

#include "io/logs/binary/cursor.hpp"
#include "io/logs/file_handle.hpp"
#include "io/map_file/map_records.hpp"

namespace dunlin {
namespace {

constexpr std::string_view kMapMagic = "DUNLVMAP";
constexpr std::size_t kMaxMapRecordBytes = std::size_t{4} << 20;
constexpr const char* kCopyMapAgain = "Copy the file again, in binary mode.";

/// After the magic, as it lies in the file.
struct MapHeader {
  std::uint32_t version = kMapVersion, places = 0, file_bytes = 0, unpacked_bytes = 0;
};
constexpr std::size_t kMapHeaderBytes = kMapMagic.size() + sizeof(MapHeader), kMapChecksumBytes = 4;

std::uint32_t map_checksum(std::string_view bytes) {
  return crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

std::string_view bytes_of(const auto& value) { return {reinterpret_cast<const char*>(&value), sizeof value}; }

[[noreturn]] void refuse_map(const std::string& name, const std::string& cause) {
  throw InputError(fmt::format("{}: {}", name, cause));
}

std::string map_limits() {
  return fmt::format("{} places, {} MiB, and {} MiB unpacked", kMaxMapPlaces, kMaxMapBytes >> 20,
                     kMaxUnpackedMapBytes >> 20);
}

bool within_limits(std::size_t places, std::size_t file_bytes, std::size_t unpacked_bytes) {
  return places <= kMaxMapPlaces && file_bytes <= kMaxMapBytes && unpacked_bytes <= kMaxUnpackedMapBytes;
}

const char* fault_at(const VisualMap& map, std::size_t index) {
  if (index > 0 && map.places[index].id <= map.places[index - 1].id) return "it is out of order";
  return map_file::fault_of_place(map.places[index], map.flights);
}

/// All that can be told from the file's start.
MapHeader checked_header(std::string_view bytes, const std::string& name) {
  if (bytes.empty()) refuse_map(name, "it is empty, so it is not a visual map. --save-map writes one.");
  if (!bytes.starts_with(kMapMagic.substr(0, bytes.size())))
    refuse_map(
        name,
        "it is not a visual map. --save-map writes one; an orthophoto goes with --ortho, and a site map "
        "with --site.");
  const auto version = number_at<std::uint32_t>(bytes, kMapMagic.size());
  if (version > kMapVersion)
    refuse_map(name, fmt::format("its version is {}, and this dunlin reads version {}. Use a newer dunlin.",
                                 version, kMapVersion));
  if (bytes.size() < kMapHeaderBytes)
    refuse_map(name, fmt::format("it is cut short in its header. {}", kCopyMapAgain));
  const auto header = Cursor(bytes.substr(kMapMagic.size())).get<MapHeader>();
  if (version == 0 || header.file_bytes < kMapHeaderBytes + kMapChecksumBytes)
    refuse_map(name, fmt::format("its header is damaged. {}", kCopyMapAgain));
  if (!within_limits(header.places, header.file_bytes, header.unpacked_bytes))
    refuse_map(name, fmt::format("it is damaged, or over the limit of {}. {}", map_limits(), kCopyMapAgain));
  return header;
}

class RecordUnpacker {
 public:
  RecordUnpacker(std::string_view records, std::size_t unpacked_bytes)
      : in_(records), left_(unpacked_bytes) {}

  /// It lasts until the next call. Empty if it cannot be unpacked.
  std::string_view next() {
    const std::string_view packed = in_.string();
    const std::uint64_t size = ZSTD_getFrameContentSize(packed.data(), packed.size());  // huge if unknown
    if (size > std::min(left_, kMaxMapRecordBytes)) return {};
    left_ -= size;
    plain_.resize(size);
    if (ZSTD_decompressDCtx(context_.get(), plain_.data(), size, packed.data(), packed.size()) != size)
      return {};
    return plain_;
  }

  [[nodiscard]] bool ended() const { return in_.rest().empty() && left_ == 0; }

 private:
  Cursor in_;
  std::size_t left_;
  std::string plain_;
  std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> context_{ZSTD_createDCtx(), ZSTD_freeDCtx};
};

/// A piece at a time, so that a false size in the header takes no memory.
void read_map_bytes(std::FILE* file, std::size_t size, std::string& bytes) {
  constexpr std::size_t kPiece = 1 << 20;
  while (bytes.size() < size && std::feof(file) == 0 && std::ferror(file) == 0) {
    const std::size_t held = bytes.size(), wanted = std::min(size - held, kPiece);
    bytes.resize(held + wanted);
    bytes.resize(held + std::fread(bytes.data() + held, 1, wanted, file));
  }
}

}  // namespace

std::string encode_visual_map(const VisualMap& map, const std::string& name) {
  constexpr int kLevel = 1;  // higher ones gain under 1% on pictures and descriptors
  const auto refuse = [&](const std::string& cause) { refuse_map(name, "the map was not saved: " + cause); };
  const std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)> context(ZSTD_createCCtx(), ZSTD_freeCCtx);
  std::string bytes(kMapHeaderBytes, 0), packed;
  std::size_t unpacked_bytes = 0;
  const auto add = [&](const std::string& record) {
    packed.resize(ZSTD_compressBound(record.size()));
    const std::size_t size =
        ZSTD_compressCCtx(context.get(), packed.data(), packed.size(), record.data(), record.size(), kLevel);
    if (ZSTD_isError(size) != 0) refuse(fmt::format("{}.", ZSTD_getErrorName(size)));
    bytes.append(bytes_of(static_cast<std::uint32_t>(size))).append(packed, 0, size);
    unpacked_bytes += record.size();
    if (record.size() > kMaxMapRecordBytes ||
        !within_limits(map.places.size(), bytes.size() + kMapChecksumBytes, unpacked_bytes))
      refuse(fmt::format("it is over the limit of {}. Begin a new one.", map_limits()));
  };

  if (const char* fault = map_file::fault_of_frame(map)) refuse(fmt::format("{}.", fault));
  add(map_file::pack_frame(map));
  for (std::size_t i = 0; i < map.places.size(); ++i) {
    if (const char* fault = fault_at(map, i)) refuse(fmt::format("place {}: {}.", i + 1, fault));
    add(map_file::pack_place(map.places[i]));
  }
  const MapHeader header{.places = static_cast<std::uint32_t>(map.places.size()),
                         .file_bytes = static_cast<std::uint32_t>(bytes.size() + kMapChecksumBytes),
                         .unpacked_bytes = static_cast<std::uint32_t>(unpacked_bytes)};
  bytes.replace(0, kMapHeaderBytes, std::string(kMapMagic).append(bytes_of(header)));
  bytes += bytes_of(map_checksum(bytes));
  return bytes;
}

std::shared_ptr<const VisualMap> decode_visual_map(std::string_view bytes, const std::string& name) {
  const MapHeader header = checked_header(bytes, name);
  if (bytes.size() < header.file_bytes)
    refuse_map(name, fmt::format("it is cut short, or damaged: it has {} of its {} bytes. {}", bytes.size(),
                                 header.file_bytes, kCopyMapAgain));
  if (bytes.size() > header.file_bytes)
    refuse_map(name, fmt::format("it is damaged: it is longer than the {} bytes that it states. {}",
                                 header.file_bytes, kCopyMapAgain));
  const std::string_view body = bytes.substr(0, bytes.size() - kMapChecksumBytes);
  if (number_at<std::uint32_t>(bytes, body.size()) != map_checksum(body))
    refuse_map(name, fmt::format("its checksum is wrong, so it is damaged. {}", kCopyMapAgain));

  const auto refuse = [&](const std::string& cause) {
    refuse_map(name, fmt::format("it is damaged: {}. Check the program that wrote it.", cause));
  };
  RecordUnpacker records(body.substr(kMapHeaderBytes), header.unpacked_bytes);
  const auto map = std::make_shared<VisualMap>();
  if (!map_file::unpack_frame(records.next(), *map)) refuse("its first record is malformed");
  if (const char* fault = map_file::fault_of_frame(*map)) refuse(fault);
  for (std::size_t i = 0; i < header.places; ++i) {
    const bool read = map_file::unpack_place(records.next(), map->places.emplace_back());
    if (const char* fault = read ? fault_at(*map, i) : "its record is malformed")
      refuse(fmt::format("place {}: {}", i + 1, fault));
  }
  if (!records.ended()) refuse("its records are not those that its header states");
  return map;
}

std::optional<std::uint32_t> map_version_of(const std::filesystem::path& path) {
  // Looking would use up the start of a pipe.
  if (std::error_code absent; !std::filesystem::is_regular_file(path, absent)) return std::nullopt;
  std::string start;
  read_map_bytes(open_to_read(path).get(), kMapHeaderBytes, start);
  if (!start.starts_with(kMapMagic)) return std::nullopt;
  return number_at<std::uint32_t>(start, kMapMagic.size());
}

std::shared_ptr<const VisualMap> open_visual_map(const std::string& path) {
  const FileHandle file = open_to_read(path);
  std::string bytes;
  const auto read_to = [&](std::size_t size) {
    read_map_bytes(file.get(), size, bytes);
    if (std::ferror(file.get()) != 0)
      refuse_map(path, fmt::format("cannot be read: {}. Give a file that --save-map wrote.",
                                   std::generic_category().message(errno)));
  };
  read_to(kMapHeaderBytes);
  read_to(std::size_t{checked_header(bytes, path).file_bytes} + 1);
  return decode_visual_map(bytes, path);
}

}  // namespace dunlin
