#pragma once

namespace dunlin::live {

/// The work of one thread.
class Task {
 public:
  virtual ~Task() = default;
  /// Called again and again. It waits for its input, but only briefly. What it throws ends the flight.
  virtual void turn() = 0;
};

}  // namespace dunlin::live
