#pragma once

#include "core/threads/fixed_text.hpp"
#include "dunlin/types.hpp"

namespace dunlin::autopilot {

/// An Event that has no memory of its own.
struct Notice {
  Nanoseconds time = 0;
  const char* name = "";
  FixedText reason;
};

/// In one News.
constexpr std::size_t kMostNotices = 64;

// The names of what the autopilot reports.
constexpr const char *kSaid = "autopilot_said", *kWarning = "autopilot_warning",
                     *kPrearm = "autopilot_prearm", *kRefused = "autopilot_refused";

}  // namespace dunlin::autopilot
