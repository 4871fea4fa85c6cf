// All that the threads of a flight share. Every queue is bounded, and none makes its giver wait.
#pragma once

#include "live/inbox.hpp"
#include "recorder/recorder.hpp"
#include "threads/latest.hpp"

namespace dunlin::live {

enum class Role { main, second, depth };

/// For the thread that turns pictures into obstacles.
struct Glimpse {
  Role role;
  std::variant<SharedImage, SharedDepth> content;
};

struct Board {
  /// To the operator's terminal and console, the ground station and the recording.
  void say(const Event& event);
  void say(const char* name, std::string reason) { say({clock.now().value_or(0), name, std::move(reason)}); }

  template <class... Item>
  void record(const Item&... item) {
    if (recording) recorder->add(item...);
  }

  link::FlightClock clock;
  std::unique_ptr<recorder::Recorder> recorder;
  std::atomic<bool> recording = false;       ///< once there is a recorder
  Latest<std::optional<Nanoseconds>> start;  ///< the first IMU sample's time

  Inbox inbox;
  Queue<link::Trigger> triggers[2]{Queue<link::Trigger>(256), Queue<link::Trigger>(256)};  ///< by Role
  Queue<Glimpse> glimpses{6};
  Queue<SharedDepth> depths{2};
  Queue<Estimate> estimates{64};
  Queue<console::Request> requests{16};
  Queue<Event> unprinted{256}, untold{32};

  Latest<std::optional<Estimate>> estimate;
  Latest<std::deque<State>> recent_states;
  Latest<std::deque<Event>> recent_events;
  Latest<Progress> progress;
  Latest<Liaison> liaison;
  Latest<Orders> orders;
  Latest<Sectors> sectors;
  Latest<Eyesight> eyesight[3];  ///< by Role
  Latest<Chart> chart;
  Latest<console::Picture> picture;
  Latest<TagSightings> tags;
  Latest<std::optional<console::Guidance>> guidance;
  Latest<console::Voxels> voxels;
  Latest<std::vector<Prism>> zones;  ///< the operator's; a queue could drop one

  std::atomic<bool> resume = false;  ///< the operator wants setpoints to be offered again
  std::atomic<bool> over = false;    ///< the log has ended, or something has failed
  Latest<std::string> failure;
};

}  // namespace dunlin::live
