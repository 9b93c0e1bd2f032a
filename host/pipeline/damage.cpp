#include "host/pipeline/damage.h"

#include <fmt/core.h>

#include "host/base/text.h"

namespace rushes {
namespace {

constexpr std::size_t kMaxRangesListed = 10;

}  // namespace

// A header that changes the size and does not add up is itself the damage.
bool is_worth_decoding(const std::optional<FrameDecoder::Header>& header, const Layout& usual) {
  return header && (header->is_intact ||
                    (header->layout.width == usual.width && header->layout.height == usual.height));
}

void Damage::add_frames(std::int64_t first, std::int64_t last) {
  if (!ranges_.empty() && first <= ranges_.back().last + 1) {
    ranges_.back().last = last;
  } else if (ranges_.size() < kMaxRangesListed) {
    ranges_.push_back({first, last});
  } else {
    unlisted_frames_ += last - first + 1;
  }
}

std::string Damage::text(const std::optional<Timecode>& start) const {
  std::vector<std::string> parts;
  if (!ranges_.empty()) {
    std::vector<std::string> spans;
    spans.reserve(ranges_.size());
    for (const Range& range : ranges_) {
      spans.push_back(range.first == range.last ? std::to_string(range.first)
                                                : fmt::format("{}-{}", range.first, range.last));
    }
    const bool one = ranges_.size() == 1 && ranges_[0].first == ranges_[0].last;
    parts.push_back(fmt::format(
        "frame{} {}{} {} damaged{}", one ? "" : "s", joined(spans, ", "),
        unlisted_frames_ > 0 ? fmt::format(" and {} more", unlisted_frames_) : "",
        one ? "is" : "are",
        start
            ? fmt::format(" ({} {})", one ? "at" : "from", start->advanced(ranges_[0].first).text())
            : ""));
  }
  parts.insert(parts.end(), notes_.begin(), notes_.end());
  return joined(parts, "; ");
}

}  // namespace rushes
