// All that the real-time thread shares with the others. Nothing here has a lock, and nothing that it takes or
// gives has memory of its own for that thread to allocate or free.
#pragma once

#include "commands/live/messages.hpp"
#include "core/threads/spsc_queue.hpp"
#include "core/threads/triple_buffer.hpp"
#include "core/threads/wakeup.hpp"

namespace dunlin::live {

struct AutopilotPort {
  autopilot::FlightClock clock;
  std::atomic<bool> over = false;  ///< the log has ended, or something has failed

  // To the real-time thread, each from one other.
  TripleBuffer<std::optional<PublishedState>> newest_state;        ///< from NavigatorTask
  TripleBuffer<GuidanceOutput> orders;                             ///< from GuidanceTask
  TripleBuffer<ObstacleSectors> newest_sectors;                    ///< from DepthTask
  SpscQueue<StatusLine> status_lines{32};                          ///< from RelayTask
  SpscQueue<Measurement> log_samples{4096};                        ///< from RelayTask, ahead of their time
  SpscQueue<autopilot::ParameterRequest> parameter_requests{256};  ///< from RelayTask
  std::atomic<bool> wants_prearm_checks = false;                   ///< from RelayTask
  std::atomic<bool> log_read = false;                              ///< to its end
  std::atomic<bool> resume = false;  ///< the operator wants setpoints to be offered again

  // From it, to RelayTask.
  SpscQueue<Measurement> samples{8192};
  SpscQueue<autopilot::Trigger> pulses{256};
  SpscQueue<autopilot::Notice> notices{2 * autopilot::kMostNotices};
  SpscQueue<autopilot::ParameterReply> parameter_replies{256};
  TripleBuffer<LinkStatus> newest_link_status;
  Wakeup relay;
};

}  // namespace dunlin::live
