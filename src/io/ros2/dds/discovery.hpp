// The writers of the other participants, as DDS's discovery tells of them.
#pragma once

#include <vector>

#include "io/ros2/dds/domain.hpp"

namespace dunlin::ros2 {

/// The names are DDS's.
struct RemoteWriter {
  Guid guid{};
  std::string topic, type, user_data;
  Delivery delivery;
};

/// For one thread.
class WriterDiscovery {
 public:
  explicit WriterDiscovery(const DdsDomain& domain);

  /// Those that there are now.
  const std::vector<RemoteWriter>& writers();

 private:
  DdsHandle reader_;
  Guid own_;
  std::vector<RemoteWriter> writers_;
};

}  // namespace dunlin::ros2
