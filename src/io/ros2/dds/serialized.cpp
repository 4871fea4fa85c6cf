#include "io/ros2/dds/serialized.hpp"

#include <dds/dds.h>
#include <dds/ddsi/ddsi_serdata.h>
#include <dds/ddsi/q_radmin.h>

#include <cstring>
#include <span>

namespace dunlin::ros2 {
namespace {

/// ROS 2's types have no keys, so a key is empty and all are equal.
struct SerializedSample : ddsi_serdata {
  std::shared_ptr<std::string> bytes;

  SerializedSample(const ddsi_sertype* of, ddsi_serdata_kind what, std::size_t size)
      : ddsi_serdata{}, bytes(std::make_shared<std::string>(size + -size % 4, '\0')) {  // sent in whole words
    ddsi_serdata_init(this, of, what);
    hash = of->serdata_basehash;
  }
};

std::string& bytes_in(const ddsi_serdata* sample) {
  return *static_cast<const SerializedSample*>(sample)->bytes;
}

ddsi_serdata* empty_key(const ddsi_sertype* type) {
  auto* key = new SerializedSample(type, SDK_KEY, 4);
  (*key->bytes)[1] = 1;  // little-endian CDR
  return key;
}

ddsi_serdata* join_fragments(const ddsi_sertype* type, ddsi_serdata_kind kind, const nn_rdata* fragment,
                             std::size_t size) {
  auto* sample = new SerializedSample(type, kind, size);
  for (; fragment != nullptr; fragment = fragment->nextfrag) {
    const std::size_t end = std::min<std::size_t>(fragment->maxp1, size);
    if (fragment->min < end)
      std::memcpy(sample->bytes->data() + fragment->min,
                  NN_RMSG_PAYLOADOFF(fragment->rmsg, NN_RDATA_PAYLOAD_OFF(fragment)), end - fragment->min);
  }
  return sample;
}

ddsi_serdata* join_pieces(const ddsi_sertype* type, ddsi_serdata_kind kind, ddsrt_msg_iovlen_t count,
                          const ddsrt_iovec_t* pieces, std::size_t size) {
  auto* sample = new SerializedSample(type, kind, size);
  std::size_t at = 0;
  for (const ddsrt_iovec_t& piece : std::span(pieces, count))
    at += std::string_view(static_cast<const char*>(piece.iov_base), piece.iov_len)
              .copy(sample->bytes->data() + at, size - at);
  return sample;
}

const ddsi_serdata_ops kSampleOperations{
    .eqkey = [](const ddsi_serdata*, const ddsi_serdata*) { return true; },
    .get_size =
        [](const ddsi_serdata* sample) { return static_cast<std::uint32_t>(bytes_in(sample).size()); },
    .from_ser = join_fragments,
    .from_ser_iov = join_pieces,
    .from_keyhash = [](const ddsi_sertype* type, const ddsi_keyhash*) { return empty_key(type); },
    .from_sample = [](const ddsi_sertype* type, ddsi_serdata_kind, const void*) { return empty_key(type); },
    .to_ser = [](const ddsi_serdata* sample, std::size_t at, std::size_t size,
                 void* to) { bytes_in(sample).copy(static_cast<char*>(to), size, at); },
    .to_ser_ref =
        [](const ddsi_serdata* sample, std::size_t at, std::size_t size, ddsrt_iovec_t* piece) {
          *piece = {bytes_in(sample).data() + at, size};
          return ddsi_serdata_ref(sample);
        },
    .to_ser_unref = [](ddsi_serdata* sample, const ddsrt_iovec_t*) { ddsi_serdata_unref(sample); },
    .to_sample = [](const ddsi_serdata*, void*, void**, void*) { return false; },
    .to_untyped =
        [](const ddsi_serdata* sample) {
          ddsi_serdata* key = empty_key(sample->type);
          key->type = nullptr;
          return key;
        },
    .untyped_to_sample = [](const ddsi_sertype*, const ddsi_serdata*, void*, void**, void*) { return true; },
    .free = [](ddsi_serdata* sample) { delete static_cast<SerializedSample*>(sample); },
    .print =
        [](const ddsi_sertype*, const ddsi_serdata*, char* text, std::size_t) {
          *text = 0;
          return std::size_t{0};
        },
    .get_keyhash = [](const ddsi_serdata*, ddsi_keyhash* hash, bool) { *hash = {}; }};

// With no description of the type, peers match it by name, as ROS 2's nodes do each other.
const ddsi_sertype_ops kTypeOperations{
    .version = ddsi_sertype_v0,
    .free =
        [](ddsi_sertype* type) {
          ddsi_sertype_fini(type);
          delete type;
        },
    .zero_samples = [](const ddsi_sertype*, void*, std::size_t) {},
    .realloc_samples = [](void** samples, const ddsi_sertype*, void*, std::size_t,
                          std::size_t count) { std::fill_n(samples, count, nullptr); },
    .free_samples = [](const ddsi_sertype*, void**, std::size_t, dds_free_op_t) {},
    .equal = [](const ddsi_sertype*, const ddsi_sertype*) { return true; },
    .hash = [](const ddsi_sertype*) { return std::uint32_t{0}; }};

}  // namespace

SerializedTopic create_topic(const DdsDomain& domain, const std::string& name, const std::string& type) {
  auto* described = new ddsi_sertype{};
  ddsi_sertype_init_flags(described, type.c_str(), &kTypeOperations, &kSampleOperations,
                          DDSI_SERTYPE_FLAG_TOPICKIND_NO_KEY);
  described->allowed_data_representation = DDS_DATA_REPRESENTATION_FLAG_XCDR1;
  const DdsHandle topic =
      dds_create_topic_sertype(domain.participant(), name.c_str(), &described, nullptr, nullptr, nullptr);
  if (topic < 0) ddsi_sertype_unref(described);
  return {created(topic, "the topic " + name), described};
}

bool write_serialized(DdsHandle writer, const SerializedTopic& topic, std::string_view bytes) {
  auto* sample = new SerializedSample(static_cast<const ddsi_sertype*>(topic.type), SDK_DATA, bytes.size());
  bytes.copy(sample->bytes->data(), bytes.size());
  return dds_writecdr(writer, sample) == DDS_RETCODE_OK;
}

std::shared_ptr<const std::string> take_serialized(DdsHandle reader) {
  ddsi_serdata* sample = nullptr;
  dds_sample_info_t info;
  while (dds_takecdr(reader, &sample, 1, &info, DDS_ANY_STATE) == 1) {
    std::shared_ptr<const std::string> bytes = static_cast<SerializedSample*>(sample)->bytes;
    ddsi_serdata_unref(sample);
    if (info.valid_data) return bytes;
  }
  return nullptr;
}

}  // namespace dunlin::ros2
