// Asks the autopilot for each stream until it comes at about the rate that is wanted.
#pragma once

#include <boost/container/static_vector.hpp>
#include <vector>

#include "dunlin/types.hpp"
#include "io/mavlink/messages.hpp"

namespace dunlin::autopilot {

struct StreamCount {
  mavlink::u32 id = 0;
  double wanted_hz = 0;
  std::int64_t heard = 0;  ///< so far
};
using StreamCounts = boost::container::static_vector<StreamCount, 20>;

class StreamRequests {
 public:
  struct Wish {
    mavlink::u32 id;
    double rate_hz;
    mavlink::u32 instead_of = 0;  ///< if given, it is only wanted while that one does not come
  };

  explicit StreamRequests(const std::vector<Wish>& wishes);

  void count(mavlink::u32 id);
  [[nodiscard]] StreamCounts counts() const;
  /// An autopilot that has rebooted has forgotten them.
  void start_again() { next_review_ = rounds_ = 0; }
  /// To send now, once they have a target. They last until the next call.
  const std::vector<mavlink::CommandLong>& due(Nanoseconds now);

 private:
  struct Stream {
    Wish wish;
    int heard = 0;  // since the last review
    std::int64_t total = 0;
  };

  std::vector<Stream> streams_;
  std::vector<mavlink::CommandLong> commands_;
  Nanoseconds next_review_ = 0;
  int rounds_ = 0;
};

}  // namespace dunlin::autopilot
