#pragma once

#include <mutex>

#include "host/base/error.h"
#include "host/dailies/sync/waveform_match.h"
#include "io/sound/onsets.h"

namespace rushes {

// What the camera's own sound says of a take that timecode has placed.
struct Check {
  std::optional<PlacedTake> heard;
  bool camera_has_life = false;
};

// What it says of all the takes.
struct Hearing {
  std::vector<PlacedTake> takes;
  // As in a WaveformVerdict.
  std::vector<PlacedTake> rivals;
  std::shared_ptr<const Take> likeliest;
  bool camera_has_life = false;
  // Why some take could not be listened to.
  std::optional<Error> failure;
};

// Listens for clips in the recorder's takes. A take is read only when it is first needed, and
// indexed only once. Thread-safe.
class WaveformSearch {
 public:
  explicit WaveformSearch(std::span<const std::shared_ptr<const Take>> takes);

  // Listens to a few passages, and to the whole only if they are out by over `slack_seconds`.
  Check check(ClipSound& camera, const PlacedTake& placed, double slack_seconds) const;

  // Searches the take that is `named`, or else all. `expected` is where timecode puts takes.
  Hearing search(ClipSound& camera, const std::shared_ptr<const Take>& named,
                 std::span<const PlacedTake> expected, int threads) const;

 private:
  struct Entry {
    std::shared_ptr<const Take> take;
    std::mutex opening;
    std::optional<TakeSound> sound;
    // These are set under `indexing_`.
    std::optional<OnsetIndex> index;
    std::optional<Error> failure;

    const TakeSound& open();
  };

  void index(std::span<Entry* const> entries, int threads) const;
  static void search_stretch(ClipSound& camera, Stretch stretch, std::span<Entry* const> entries,
                             std::vector<WaveformMatch>& matches);
  void add_neighbours(ClipSound& camera, std::vector<PlacedTake>& takes) const;

  // In the library's order, on which ties depend.
  std::vector<Entry*> in_order_;
  mutable std::map<const Take*, Entry> entries_;
  mutable std::mutex indexing_;
};

}  // namespace rushes
