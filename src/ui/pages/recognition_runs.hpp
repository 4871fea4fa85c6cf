// Over remembered ground a place is recognised every second or so. A list of events shows the first of a run.
#pragma once

#include <map>

#include "dunlin/results.hpp"

namespace dunlin {

inline bool is_recognition(const Event& event) {
  return event.name == "place_recognised" || event.name == "loop_closed";
}

class RecognitionRuns {
 public:
  /// Give it every event. True for a recognition that only continues a run.
  bool repeats(const Event& event) {
    constexpr Nanoseconds kBreak = 20'000'000'000;
    if (!is_recognition(event)) return false;
    const auto [last, first] = last_.try_emplace(event.name, event.time);
    const bool continues = !first && event.time - last->second < kBreak;
    last->second = event.time;
    return continues;
  }

 private:
  std::map<std::string, Nanoseconds> last_;
};

}  // namespace dunlin
