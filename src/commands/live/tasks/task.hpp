#pragma once

namespace dunlin::live {

/// The work of one thread.
class Task {
 public:
  virtual ~Task() = default;
  /// For its input, but only briefly. In lockstep with a simulator it is not called.
  virtual void wait() {}
  /// Called again and again.
  virtual void turn() = 0;
  /// On the same thread, as the flight ends.
  virtual void finish() {}
};

}  // namespace dunlin::live
