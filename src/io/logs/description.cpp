#include "io/logs/description.hpp"

#include <algorithm>

#include "core/geometry/time.hpp"
#include "io/logs/log.hpp"

namespace dunlin {

LogDescription describe(const Log& log) {
  LogDescription description{.format = log.recording().format, .warnings = log.warnings()};
  std::vector<const Stream*> streams;
  for (const Stream& stream : log.recording().streams) {
    if (!stream.refusal.empty()) description.warnings.push_back(stream.refusal);
    if (stream.count() > 0) streams.push_back(&stream);
  }
  const auto used = [&](const Stream* stream) {
    return (log.choice()[stream->kind] == stream && stream->usable() > 0) ||
           std::ranges::count(log.further_cameras(), stream, &FurtherStream::stream) > 0;
  };
  std::ranges::sort(streams, {},
                    [&](const Stream* s) { return std::tuple(s->kind, !used(s), s->rank, s->name); });
  Nanoseconds first = kLatestStamp, last = -kLatestStamp;
  for (const Stream* stream : streams) {
    description.streams.push_back({stream->name, name_of(stream->kind), stream->count(),
                                   static_cast<std::int64_t>(stream->usable()), stream->rate_hz(),
                                   used(stream)});
    // Clocks need not agree, so a stream counts only if it overlaps those before it.
    const auto span = stream->span();
    const bool lesser = stream->kind == StreamKind::other && streams.front()->kind != StreamKind::other;
    const bool apart = span && first <= last && stream->kind != StreamKind::other &&
                       ((*span)[0] > last || (*span)[1] < first);
    if (!span || lesser || apart) continue;
    first = std::min(first, (*span)[0]);
    last = std::max(last, (*span)[1]);
  }
  description.duration_s = first < last ? to_seconds(last - first) : 0;
  return description;
}

}  // namespace dunlin
