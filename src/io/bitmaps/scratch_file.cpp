#include "io/bitmaps/scratch_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>

#include "io/output/guards.hpp"

namespace dunlin {

ScratchFile::ScratchFile(std::filesystem::path folder) : folder_(std::move(folder)) {
  std::string name = folder_ / "scratch-XXXXXX";
  const int descriptor = mkostemp(name.data(), O_CLOEXEC);
  check(descriptor >= 0);
  unlink(name.c_str());
  file_.reset(fdopen(descriptor, "w+b"));
  check(file_ != nullptr);
}

// A short write sets no error, and means a full disk.
void ScratchFile::check(bool done) const {
  if (!done) refuse_to_write(folder_, {errno != 0 ? errno : ENOSPC, std::generic_category()});
}

ScratchFile::Stored ScratchFile::put(std::string_view bytes) {
  const Stored block{size_, std::ssize(bytes)};
  errno = 0;
  check(pwrite(fileno(file_.get()), bytes.data(), bytes.size(), size_) == block.size);
  size_ += block.size;
  return block;
}

std::string ScratchFile::get(const Stored& block) const {
  std::string bytes(block.size, '\0');
  check(pread(fileno(file_.get()), bytes.data(), bytes.size(), block.offset) == block.size);
  return bytes;
}

}  // namespace dunlin
