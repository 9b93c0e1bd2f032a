#pragma once

#include "host/live/recording_files.h"
#include "io/demux/feed.h"

namespace rushes {

// Refuses, with a UsageError, the options that need a whole clip or a finished file, and picks the
// container for a stream. `options` are settled.
void adapt_to_live(ConvertOptions& options, bool to_stream, bool container_was_chosen);

// For a recording that is to have this path. Throws an Error if it cannot be written, or if -o
// names it and something is in the way.
LiveDestination live_destination(const ConvertOptions& options, const std::string& path);

// With the secret from --secret-file, or else from RUSHES_FEED_SECRET. Throws a UsageError.
FeedAddress feed_address(const std::string& url, const ConvertOptions& options);

// Waits for the feed's first frames. A feed with no timecode or date gets the time of day, and with
// an empty `name` it is named by the time too.
ClipInfo open_feed(const FeedAddress& address, const std::string& name, double latency_seconds,
                   std::function<bool()> should_end);

}  // namespace rushes
