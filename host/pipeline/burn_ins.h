#pragma once

#include <map>

#include "host/frame/overlay.h"
#include "host/plan/output_plan.h"

namespace rushes {

class Font;
struct TextImage;

// A job's masks, watermark and captions, laid out and rendered once. Thread-safe once made.
class BurnIns {
 public:
  explicit BurnIns(const Job& job);

  const Overlay& overlay() const { return overlay_; }
  // From the bottom layer up.
  std::vector<StampLayer> stamps(std::int64_t frame) const;

 private:
  struct Clock {
    RunningTimecode timecode;
    int x = 0;
    int y = 0;
    std::size_t frame_digits = 2;
  };

  struct Box;

  void add_masks(const Job& job);
  void add_watermark(const Job& job, Font& font);
  void add_captions(const Job& job, Font& font);
  Box box_for(const Caption& caption, Font& font, int widest) const;
  void place(const Box& box, Font& font, int x, int y);
  Stamp add_sprite(const TextImage& text, int width, int left, int backing, int opacity);
  void add_if_inside(StampLayer& layer, Stamp stamp, int x, int y) const;

  Layout layout_;
  Overlay overlay_;
  StampLayer masks_;
  StampLayer watermark_;
  StampLayer captions_;
  int padding_ = 0;
  std::map<char, Stamp> cells_;  // for each character of a timecode
  std::vector<Clock> clocks_;
};

}  // namespace rushes
