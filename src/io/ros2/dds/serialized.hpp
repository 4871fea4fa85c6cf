// DDS topics whose messages stay as bytes of CDR, so that the bag reader and the recorder can serve for them.
#pragma once

#include <string_view>

#include "io/ros2/dds/domain.hpp"

namespace dunlin::ros2 {

struct SerializedTopic {
  DdsHandle handle = 0;
  const void* type = nullptr;  ///< Cyclone's, for as long as the topic lasts
};

/// The names are DDS's. Throws InputError.
SerializedTopic create_topic(const DdsDomain& domain, const std::string& name, const std::string& type);

/// `bytes` begin with CDR's four of preamble. False if they could not be sent.
bool write_serialized(DdsHandle writer, const SerializedTopic& topic, std::string_view bytes);
/// Null if no message waits.
std::shared_ptr<const std::string> take_serialized(DdsHandle reader);

}  // namespace dunlin::ros2
