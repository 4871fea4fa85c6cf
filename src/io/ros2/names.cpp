#include "io/ros2/names.hpp"

#include <fmt/core.h>

#include "dunlin/types.hpp"
#include "io/logs/text/fields.hpp"

namespace dunlin::ros2 {
namespace {

/// For one that begins with a slash.
bool is_ros_name(std::string_view name) {
  constexpr std::size_t kLongest = 247;
  bool valid = name.size() <= kLongest && !name.ends_with('/');
  for (std::size_t i = 1; i < name.size(); ++i) {
    const auto c = static_cast<unsigned char>(name[i]);
    valid &= std::isalpha(c) != 0 || c == '_' || (name[i - 1] != '/' && (std::isdigit(c) != 0 || c == '/'));
  }
  return valid;
}

}  // namespace

std::string MessageType::dds_name() const {
  const std::size_t slash = name.find('/');
  return fmt::format("{}::msg::dds_::{}_", name.substr(0, slash), name.substr(slash + 1));
}

std::string ros_type_name(std::string_view dds_name) {
  constexpr std::string_view kMiddle = "::msg::dds_::";
  const std::size_t at = dds_name.find(kMiddle);
  if (at == std::string_view::npos || !dds_name.ends_with('_')) return std::string(dds_name);
  dds_name.remove_suffix(1);
  return fmt::format("{}/msg/{}", dds_name.substr(0, at), dds_name.substr(at + kMiddle.size()));
}

std::string ros_topic_name(std::string_view dds_name) {
  return std::string(dds_name.starts_with("rt/") && is_ros_name(dds_name.substr(2)) ? dds_name.substr(2)
                                                                                    : "");
}

std::string absolute_name(std::string_view name, std::string_view space, std::string_view setting) {
  std::string whole = name.starts_with('/') ? std::string(name) : fmt::format("{}/{}", space, name);
  if (!is_ros_name(whole))
    throw InputError(
        fmt::format("{}: '{}' is not a ROS 2 name. That has letters, digits and underscores between slashes, "
                    "and no part begins with a digit.",
                    setting, printable(name)));
  return whole;
}

std::string camera_info_topic(std::string_view image_topic) {
  for (const std::string_view transport : {"/compressed", "/compressedDepth"}) {
    if (image_topic.ends_with(transport)) image_topic.remove_suffix(transport.size());
  }
  return fmt::format("{}/camera_info", image_topic.substr(0, image_topic.rfind('/')));
}

}  // namespace dunlin::ros2
