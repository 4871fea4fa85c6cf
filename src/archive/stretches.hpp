#pragma once

#include <cstdint>

#include "archive/flight.hpp"

namespace dunlin::archive {

/// Splits the flight's trajectory.csv wherever the state of GNSS changes. Throws InputError if it is damaged,
/// or has not that many rows.
void read_stretches(Flight& flight, std::int64_t rows_written);

}  // namespace dunlin::archive
