#pragma once

#include "host/live/recording_files.h"

namespace rushes {

// Refuses, with a UsageError, the options that need a whole clip or a finished file, and picks the
// container for a stream. `options` are settled.
void adapt_to_live(ConvertOptions& options, bool to_stream, bool container_was_chosen);

// In a folder, the recording is named by the time. Throws an Error if a named file is in the way.
LiveDestination live_destination(const ConvertOptions& options, bool to_stream);

// Waits for the feed's first frames. A feed with no timecode or date gets the time of day.
ClipInfo open_feed(const std::string& address, const LiveDestination& destination,
                   double latency_seconds, std::function<bool()> should_end);

}  // namespace rushes
