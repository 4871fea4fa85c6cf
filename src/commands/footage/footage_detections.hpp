// What is to be located in footage: a detector's file, and the boxes that are followed.
#pragma once

#include "commands/run/object_feed.hpp"
#include "io/footage/footage.hpp"

namespace dunlin {

/// In the order of time, and in the pixels of the pictures as they are shown. It decodes a video only while a
/// box is being followed. Throws InputError.
std::vector<Detections> gather_detections(const ObjectOptions& options, Footage& footage,
                                          std::vector<Event>& events);

}  // namespace dunlin
