#pragma once

#include "archive/flight.hpp"

namespace dunlin::archive {

/// Fills in a flight from its folder. Whatever is wrong there becomes its status and reason.
Flight read_flight(Flight flight);

}  // namespace dunlin::archive
