#include "io/ros2/dds/domain.hpp"

#include <dds/dds.h>
#include <dds/ddsrt/log.h>
#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <optional>
#include <utility>

#include "dunlin/types.hpp"
#include "io/logs/text/fields.hpp"
#include "io/ros2/dds/loopback.hpp"

namespace dunlin::ros2 {
namespace {

/// Cyclone would print its complaints, and could be held up by a terminal that nobody reads.
thread_local std::string last_complaint;

void keep_complaint(void* /*context*/, const dds_log_data_t* entry) {
  const std::string_view text(entry->message, entry->size);
  last_complaint = text.substr(0, text.find('\n'));
}

std::string local_settings(int domain) {
  // With no multicast, the others are found by knocking at the ports that the standard gives them.
  constexpr int kMostParticipants = 120, kFirstPort = 7411, kPortsPerDomain = 250, kLastPort = 65535;
  const int last = std::min(kMostParticipants - 1, (kLastPort - kFirstPort - kPortsPerDomain * domain) / 2);
  return fmt::format(
      "<General><Interfaces><NetworkInterface address='127.0.0.1'/></Interfaces>"
      "<AllowMulticast>false</AllowMulticast></General>"
      "<Discovery><ParticipantIndex>auto</ParticipantIndex><MaxAutoParticipantIndex>{}"
      "</MaxAutoParticipantIndex><Peers><Peer address='127.0.0.1'/></Peers><SPDPInterval>1s</SPDPInterval>"
      "</Discovery>",
      last);
}

std::string network_settings(const std::string& interface) {
  const auto plain = [](unsigned char c) { return std::isalnum(c) != 0 || c == '.' || c == '_' || c == '-'; };
  if (!std::ranges::all_of(interface, plain))
    throw InputError(fmt::format("ros2.interface: '{}' is neither an interface's name nor an IPv4 address.",
                                 printable(interface)));
  const bool address = interface.find_first_not_of("0123456789.") == std::string::npos;
  return fmt::format("<General><Interfaces><NetworkInterface {}='{}'/></Interfaces></General>",
                     address ? "address" : "name", interface);
}

std::string configuration(const DomainOptions& options) {
  const bool local = options.interface.empty();
  std::string text = fmt::format(
      "<CycloneDDS><Domain>{}<Internal><SocketReceiveBufferSize max='16MiB'/>"
      "<MaxSampleSize>256MiB</MaxSampleSize></Internal></Domain></CycloneDDS>",
      local ? local_settings(options.id) : network_settings(options.interface));
  // It may be set for other programs, and must not take this one off the computer.
  if (const char* more = std::getenv("CYCLONEDDS_URI"); more != nullptr && !local)
    text += std::string(",") + more;
  return text;
}

}  // namespace

int parse_domain_id(const char* text) {
  constexpr int kLastDomain = 232;
  const std::string_view word = text != nullptr && *text != 0 ? text : "0";
  int id = 0;
  const auto [end, error] = std::from_chars(word.begin(), word.end(), id);
  if (error != std::errc() || end != word.end() || id < 0 || id > kLastDomain)
    throw InputError(fmt::format("ROS_DOMAIN_ID is '{}'. It must be a whole number from 0 to {}.",
                                 printable(word), kLastDomain));
  return id;
}

DdsHandle created(DdsHandle handle, const std::string& what) {
  if (handle >= 0) return handle;
  const std::string complaint = std::exchange(last_complaint, {});
  throw InputError(fmt::format("ROS 2: {} cannot be made: {}", what,
                               complaint.empty() ? dds_strretcode(handle) : complaint));
}

DdsDomain::DdsDomain(const DomainOptions& options) {
  dds_set_log_sink(keep_complaint, nullptr);
  std::optional<LoopbackOnly> loopback;
  if (options.interface.empty()) loopback.emplace();
  domain_ = created(dds_create_domain(options.id, configuration(options).c_str()),
                    fmt::format("domain {} on {}", options.id, loopback ? "loopback" : options.interface));
  try {
    if (loopback && loopback->sockets_bound == 0)
      throw InputError(
          "ROS 2: this build of Cyclone DDS cannot be kept to this computer. Use Debian's, or set "
          "ros2.interface.");
    constexpr std::string_view kEnclave = "enclave=/;";  // by which ROS 2 knows its own participants
    const DdsQos qos(dds_create_qos(), dds_delete_qos);
    dds_qset_userdata(qos.get(), kEnclave.data(), kEnclave.size());
    participant_ = created(dds_create_participant(options.id, qos.get(), nullptr), "a participant");
  } catch (const InputError&) {
    dds_delete(domain_);
    throw;
  }
}

DdsDomain::~DdsDomain() { dds_delete(domain_); }

DdsQos make_qos(const Delivery& delivery, const std::string& user_data) {
  DdsQos qos(dds_create_qos(), dds_delete_qos);
  dds_qset_reliability(qos.get(), delivery.reliable ? DDS_RELIABILITY_RELIABLE : DDS_RELIABILITY_BEST_EFFORT,
                       DDS_MSECS(100));
  dds_qset_durability(qos.get(), delivery.latched ? DDS_DURABILITY_TRANSIENT_LOCAL : DDS_DURABILITY_VOLATILE);
  dds_qset_history(qos.get(), DDS_HISTORY_KEEP_LAST, delivery.depth);
  dds_qset_writer_data_lifecycle(qos.get(), false);
  dds_qset_ignorelocal(qos.get(), DDS_IGNORELOCAL_PARTICIPANT);
  dds_qset_userdata(qos.get(), user_data.data(), user_data.size());
  return qos;
}

Guid guid_of(DdsHandle entity) {
  dds_guid_t guid{};
  dds_get_guid(entity, &guid);
  return std::to_array(guid.v);
}

const char* policy_name(std::uint32_t id) {
  switch (id) {
    case DDS_DURABILITY_QOS_POLICY_ID:
      return "durability";
    case DDS_RELIABILITY_QOS_POLICY_ID:
      return "reliability";
    case DDS_DEADLINE_QOS_POLICY_ID:
      return "deadline";
    case DDS_LIVELINESS_QOS_POLICY_ID:
      return "liveliness";
    case DDS_LATENCYBUDGET_QOS_POLICY_ID:
      return "latency budget";
    case DDS_OWNERSHIP_QOS_POLICY_ID:
      return "ownership";
    case DDS_DATA_REPRESENTATION_QOS_POLICY_ID:
      return "data representation";
    default:
      return "a policy that ROS 2 does not set";
  }
}

}  // namespace dunlin::ros2
