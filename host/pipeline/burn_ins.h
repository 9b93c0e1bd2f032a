#pragma once

#include <map>

#include "host/frame/overlay.h"
#include "host/plan/output_plan.h"

namespace rushes {

class Font;
struct TextImage;

// An output's masks, watermark and captions, laid out and rendered once. Thread-safe once made.
class BurnIns {
 public:
  explicit BurnIns(const OutputPlan& plan);

  const Overlay& overlay() const { return overlay_; }
  // From the bottom layer up.
  std::vector<BlitLayer> blits(std::int64_t frame) const;

 private:
  struct Clock {
    RunningTimecode timecode;
    int x = 0;
    int y = 0;
    std::size_t frame_digits = 2;
  };

  struct Box;

  struct Slot {
    const Caption* caption;
    int width;
  };

  void add_masks(const OutputPlan& plan);
  void add_watermark(const OutputPlan& plan, Font& font);
  void add_captions(const OutputPlan& plan, Font& font);
  int usual_width(const Caption& caption, Font& font) const;
  void place_line(std::span<const Slot> slots, Font& font, int margin, int y);
  Box box_for(const Caption& caption, Font& font, int widest) const;
  void place(const Box& box, Font& font, int x, int y);
  Blit add_sprite(const TextImage& text, int width, int left, int backing, int opacity);
  void add_if_inside(BlitLayer& layer, Blit blit, int x, int y) const;

  Layout layout_;
  Overlay overlay_;
  BlitLayer masks_;
  BlitLayer watermark_;
  BlitLayer captions_;
  int padding_ = 0;
  std::map<char, Blit> cells_;  // for each character of a timecode
  std::vector<Clock> clocks_;
};

}  // namespace rushes
