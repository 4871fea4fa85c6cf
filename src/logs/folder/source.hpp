#pragma once

#include <optional>

#include "logs/text/table_reader.hpp"
#include "sensors/measurement.hpp"

namespace dunlin {

/// One sensor's table. It knows the next stamp before it pays for the measurement.
class Source {
 public:
  virtual ~Source() = default;

  [[nodiscard]] bool finished() const { return finished_; }
  [[nodiscard]] Nanoseconds next_time() const { return table_.time(); }
  [[nodiscard]] const TableReader& table() const { return table_; }

  /// Moves on by at least one row. Nothing if that had to be skipped, which is then counted.
  virtual std::optional<Measurement> take() = 0;

 protected:
  explicit Source(TableReader table) : table_(std::move(table)) { advance(); }

  /// False at the end.
  bool advance() {
    finished_ = !table_.next();
    return !finished_;
  }

 private:
  TableReader table_;
  bool finished_ = false;
};

}  // namespace dunlin
