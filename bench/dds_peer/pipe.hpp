// A DDS participant that a script drives through its standard input and output. It knows nothing of ROS 2:
// the script gives DDS's names, and the messages' bytes. Each record is a line, `VERB TOPIC TYPE FLAGS SIZE`,
// and then that many bytes.
//
// in:  publish, subscribe   the bytes are the user data. Flags: r(eliable), l(atched), e(xclusive ownership)
//      send                 a message
// out: data                 a message
//      writer               another participant's: its GUID, then its user data
//      matched              a writer of ours has a reader
#pragma once

#include <iostream>
#include <mutex>
#include <string>

namespace dunlin::dds_peer {

struct PipeRecord {
  std::string verb, topic, type = "-", flags = "-", bytes;

  [[nodiscard]] bool has(char flag) const { return flags.find(flag) != std::string::npos; }
};

inline bool read_record(PipeRecord& record) {
  std::size_t size = 0;
  if (!(std::cin >> record.verb >> record.topic >> record.type >> record.flags >> size)) return false;
  record.bytes.resize(size);
  return !std::cin.ignore().read(record.bytes.data(), static_cast<std::streamsize>(size)).fail();
}

/// From any thread.
inline void write_record(const PipeRecord& record) {
  static std::mutex mutex;
  const std::scoped_lock lock(mutex);
  std::cout << record.verb << ' ' << record.topic << ' ' << record.type << ' ' << record.flags << ' '
            << record.bytes.size() << '\n'
            << record.bytes << std::flush;
}

inline std::string flags_of(bool reliable, bool latched) {
  return std::string(reliable ? "r" : "-") + (latched ? "l" : "");
}

}  // namespace dunlin::dds_peer
