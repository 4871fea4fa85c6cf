#pragma once

#include <cstdio>
#include <memory>

namespace dunlin {

struct FileCloser {
  void operator()(std::FILE* file) const { std::fclose(file); }
};
using FileHandle = std::unique_ptr<std::FILE, FileCloser>;

}  // namespace dunlin
