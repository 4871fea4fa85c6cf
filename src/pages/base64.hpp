#pragma once

#include <string>
#include <string_view>

namespace dunlin {

std::string base64(std::string_view bytes);

}  // namespace dunlin
