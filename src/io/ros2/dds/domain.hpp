// One DDS participant, and how far it reaches.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <string>

struct dds_qos;

namespace dunlin::ros2 {

using DdsHandle = std::int32_t;
using Guid = std::array<std::uint8_t, 16>;
using DdsQos = std::unique_ptr<dds_qos, void (*)(dds_qos*)>;

struct DomainOptions {
  int id = 0;
  std::string interface;  ///< a name or an address; empty keeps to this computer
};

/// `text` is the value of ROS_DOMAIN_ID, or null. Throws InputError.
int parse_domain_id(const char* text);

/// A process has at most one with each id. All that was made in it goes with it.
class DdsDomain {
 public:
  /// Throws InputError.
  explicit DdsDomain(const DomainOptions& options);
  ~DdsDomain();
  DdsDomain(const DdsDomain&) = delete;
  DdsDomain& operator=(const DdsDomain&) = delete;

  [[nodiscard]] DdsHandle participant() const { return participant_; }

 private:
  DdsHandle domain_ = 0, participant_ = 0;
};

/// The policies that ROS 2 users choose. The rest are DDS's defaults, as in ROS 2.
struct Delivery {
  bool reliable = true;
  bool latched = false;  ///< transient local: a late reader is given the last message
  int depth = 10;

  bool operator==(const Delivery&) const = default;
};

DdsQos make_qos(const Delivery& delivery, const std::string& user_data);
Guid guid_of(DdsHandle entity);
/// Such as "ownership".
const char* policy_name(std::uint32_t id);
/// Gives the handle back, or throws InputError if it is an error's code.
DdsHandle created(DdsHandle handle, const std::string& what);

}  // namespace dunlin::ros2
