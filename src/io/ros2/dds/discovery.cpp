#include "io/ros2/dds/discovery.hpp"

#include <dds/dds.h>

namespace dunlin::ros2 {
namespace {

RemoteWriter described(const dds_builtintopic_endpoint_t& endpoint) {
  RemoteWriter writer{std::to_array(endpoint.key.v), endpoint.topic_name, endpoint.type_name};
  dds_reliability_kind_t reliability = DDS_RELIABILITY_RELIABLE;
  dds_durability_kind_t durability = DDS_DURABILITY_VOLATILE;
  dds_qget_reliability(endpoint.qos, &reliability, nullptr);
  dds_qget_durability(endpoint.qos, &durability);
  writer.delivery = {reliability == DDS_RELIABILITY_RELIABLE, durability != DDS_DURABILITY_VOLATILE};
  void* data = nullptr;
  if (std::size_t size = 0; dds_qget_userdata(endpoint.qos, &data, &size) && data != nullptr)
    writer.user_data.assign(static_cast<const char*>(data), size);
  dds_free(data);
  return writer;
}

}  // namespace

WriterDiscovery::WriterDiscovery(const DdsDomain& domain)
    : reader_(created(
          dds_create_reader(domain.participant(), DDS_BUILTIN_TOPIC_DCPSPUBLICATION, nullptr, nullptr),
          "a reader of discovery")),
      own_(guid_of(domain.participant())) {}

const std::vector<RemoteWriter>& WriterDiscovery::writers() {
  dds_sample_info_t info;
  for (void* lent = nullptr; dds_take(reader_, &lent, &info, 1, 1) == 1; lent = nullptr) {
    const auto& endpoint = *static_cast<const dds_builtintopic_endpoint_t*>(lent);
    std::erase_if(writers_,
                  [&](const RemoteWriter& known) { return known.guid == std::to_array(endpoint.key.v); });
    if (info.valid_data && info.instance_state == DDS_IST_ALIVE &&
        std::to_array(endpoint.participant_key.v) != own_)
      writers_.push_back(described(endpoint));
    dds_return_loan(reader_, &lent, 1);
  }
  return writers_;
}

}  // namespace dunlin::ros2
