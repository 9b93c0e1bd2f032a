#include "host/pipeline/burn_ins.h"

#include <algorithm>

#include "host/base/bytes.h"
#include "io/graphics/font.h"

namespace rushes {
namespace {

// The em, as a share of the picture's height, and the least that can be read.
constexpr double kTextShare = 1.0 / 30;
constexpr double kSmallestText = 10;
// White on this much black has a contrast of over 7 to 1, whatever lies under it.
constexpr int kBacking = 184;
constexpr int kWatermarkOpacity = 80;
constexpr std::string_view kEllipsis = "\u2026";

int even(double value) { return 2 * static_cast<int>(std::lround(value / 2)); }

// White is a white card's level, not the top of a log or HDR signal.
Inks inks_for(const OutputPlan& plan) {
  const Description& description = plan.description;
  const Affine to_codes =
      codes_to_signal(description.output, description.output_representation).inverse();
  const Curve curve = plan.target.curve();
  const auto codes_of = [&](double light) {
    const double signal =
        plan.target.for_display() ? light : std::clamp(curve.encode(light), 0.0, 1.0);
    const Vector3 codes = to_codes({signal, signal, signal});
    return std::array{static_cast<float>(codes[0]), static_cast<float>(codes[1]),
                      static_cast<float>(codes[2])};
  };
  return {codes_of(0), codes_of(1)};
}

// Names differ at both ends, so it is the middle that goes.
std::string shortened(const std::string& whole, Font& font, int widest) {
  const std::string text = valid_utf8(whole);
  const auto boundary = [&](std::size_t at) {
    while (at > 0 && (text[at] & 0xc0) == 0x80) --at;
    return at;
  };
  std::string shown = text;
  for (std::size_t kept = text.size() / 2; kept > 0 && font.width_of(shown) > widest;) {
    kept = kept * 15 / 16;
    shown = text.substr(0, boundary(kept)).append(kEllipsis) +
            text.substr(boundary(text.size() - kept));
  }
  return shown;
}

// Above 100 frames a second, the last field keeps three places.
std::string clock_text(const Timecode& timecode, std::size_t frame_digits) {
  constexpr std::size_t kBeforeFrames = 9;
  std::string text = timecode.text();
  return text.insert(kBeforeFrames, kBeforeFrames + frame_digits - text.size(), '0');
}

}  // namespace

struct BurnIns::Box {
  std::string text;
  int text_width = 0;  // with its padding
  std::optional<Clock> clock;
  int width = 0;
};

BurnIns::BurnIns(const OutputPlan& plan)
    : layout_(plan.description.output), overlay_{.inks = inks_for(plan)} {
  add_masks(plan);
  if (plan.burn_in.watermark.empty() && plan.captions.empty()) return;
  Font font(plan.burn_in.font);
  add_watermark(plan, font);
  add_captions(plan, font);
}

// They frame the picture itself, inside any bars that padding has added.
void BurnIns::add_masks(const OutputPlan& plan) {
  const Framing& framing = plan.description.framing;
  const double wanted = plan.burn_in.mask_aspect;
  if (wanted == 0) return;
  const double aspect = framing.x.length * framing.pixel_aspect.value() / framing.y.length;
  const auto cover = static_cast<int>(std::lround(255 * plan.burn_in.mask_opacity));
  const auto bars = [&](const Span& span, double kept_share, int size) {
    const double bar = span.length * (1 - kept_share) / 2;
    return std::pair(std::min(even(span.start + bar), size),
                     std::min(even(span.start + span.length - bar), size));
  };
  if (wanted > aspect) {
    const auto [top, bottom] = bars(framing.y, aspect / wanted, layout_.height);
    add_if_inside(masks_, {0, 0, layout_.width, top, Blit::kSolid, cover}, 0, 0);
    add_if_inside(masks_, {0, 0, layout_.width, layout_.height - bottom, Blit::kSolid, cover}, 0,
                  bottom);
  } else {
    const auto [left, right] = bars(framing.x, wanted / aspect, layout_.width);
    add_if_inside(masks_, {0, 0, left, layout_.height, Blit::kSolid, cover}, 0, 0);
    add_if_inside(masks_, {0, 0, layout_.width - right, layout_.height, Blit::kSolid, cover}, right,
                  0);
  }
}

void BurnIns::add_watermark(const OutputPlan& plan, Font& font) {
  const std::string& text = plan.burn_in.watermark;
  if (text.empty()) return;
  const double squeeze = plan.description.framing.pixel_aspect.value();
  constexpr double kTrialSize = 100;
  font.set_size(kTrialSize / squeeze, kTrialSize);
  const double filling = kTrialSize * 0.7 * layout_.width / std::max(font.width_of(text), 1);
  const double size = std::max(std::min(filling, layout_.height / 7.0), kSmallestText);
  font.set_size(size / squeeze, size);
  const TextImage image = font.draw(shortened(text, font, layout_.width - 2));
  const Blit blit = add_sprite(image, round_up(image.width, 2), 0, 0, kWatermarkOpacity);
  // A dark copy a little below keeps it visible on white.
  const int drop = std::max(static_cast<int>(size / 24), 1);
  std::uint8_t* covers = overlay_.atlas.data() + blit.sprite;
  for (int y = drop; y < image.height; ++y) {
    for (int x = drop; x < image.width; ++x) {
      const int shadow = image.ink[(y - drop) * image.width + x - drop] * kWatermarkOpacity / 255;
      covers[y * blit.width + x] = std::max<int>(covers[y * blit.width + x], shadow);
    }
  }
  add_if_inside(watermark_, blit, (layout_.width - blit.width) / 4 * 2,
                (layout_.height - blit.height) / 4 * 2);
}

void BurnIns::add_captions(const OutputPlan& plan, Font& font) {
  if (plan.captions.empty()) return;
  const double squeeze = plan.description.framing.pixel_aspect.value();
  // An upright picture gets the text of a wide one of its width.
  const double height = std::min<double>(layout_.height, layout_.width * squeeze * 0.75);
  const double size =
      std::max(height * kTextShare * plan.burn_in.scale, kSmallestText * std::max(squeeze, 1.0));
  font.set_size(size / squeeze, size);
  padding_ = std::max(even(size / 3 / squeeze), 2);
  for (const char character : std::string_view("0123456789:;")) {
    const TextImage image = font.draw({&character, 1});
    const int width = round_up(font.width_of(character > '9' ? ":" : "0"), 2);
    cells_[character] = add_sprite(image, width, (width - image.width) / 2, kBacking, 255);
  }
  cells_[' '] = add_sprite({0, font.line_height()}, padding_, 0, kBacking, 255);

  const int margin = even(height / 60);
  const int widest = layout_.width - 2 * margin;
  const int pitch = cells_[' '].height + 2;
  const int max_lines = std::max((layout_.height - 2 * margin) / pitch / 2, 1);
  for (const bool top : {false, true}) {
    std::vector<std::vector<Slot>> lines;
    int used = widest;
    for (const Caption& caption : plan.captions) {
      if (caption.at_top != top) continue;
      const Slot slot{&caption, std::min(usual_width(caption, font), widest)};
      used += padding_ + slot.width;
      if (used > widest) {
        lines.emplace_back();
        used = slot.width;
      }
      lines.back().push_back(slot);
    }
    // Where there is one line's room, the timecode's has it.
    if (top && !captions_.empty() && layout_.height < 2 * (margin + pitch)) break;
    for (int row = 0; row < std::min<int>(lines.size(), max_lines); ++row) {
      place_line(
          lines[row], font, margin,
          top ? margin + row * pitch : (layout_.height - margin - (row + 1) * pitch + 2) / 2 * 2);
    }
  }
}

int BurnIns::usual_width(const Caption& caption, Font& font) const {
  // A timecode's digits are set apart, in cells of an even width.
  const std::size_t cells = caption.usual_text.ends_with("00:00") ? caption.usual_text.size() : 0;
  return round_up(font.width_of(caption.usual_text) + static_cast<int>(cells), 2) + 2 * padding_ +
         4;
}

// Each box keeps to its own slot, so that no clip's text moves another box. The last stands at the
// right, and one that is alone in the middle.
void BurnIns::place_line(std::span<const Slot> slots, Font& font, int margin, int y) {
  const int count = static_cast<int>(slots.size());
  int spare = layout_.width - 2 * margin - (count - 1) * padding_;
  int varying = 0;
  for (const Slot& slot : slots) {
    spare -= slot.width;
    varying += slot.caption->varies ? 1 : 0;
  }
  int x = margin;
  for (const Slot& slot : slots) {
    const bool grows = slot.caption->varies || varying == 0;
    const int room = slot.width + (grows ? spare / (varying > 0 ? varying : count) / 2 * 2 : 0);
    if (!slot.caption->is_blank()) {
      const Box box = box_for(*slot.caption, font, room);
      const int left = room - box.width;
      place(box, font, x + (count == 1 ? left / 4 * 2 : &slot == &slots.back() ? left : 0), y);
    }
    x += room + padding_;
  }
}

BurnIns::Box BurnIns::box_for(const Caption& caption, Font& font, int widest) const {
  Box box;
  int after_text = padding_;
  if (caption.timecode) {
    const Timecode& origin = caption.timecode->origin;
    box.clock = {*caption.timecode, 0, 0, labels_per_second(origin.rate) > 100 ? 3U : 2U};
    for (const char character : clock_text(origin, box.clock->frame_digits))
      after_text += cells_.at(character).width;
  }
  box.text = shortened(caption.text, font, widest - padding_ - after_text - 2);
  box.text_width = padding_ + round_up(font.width_of(box.text), 2);
  box.width = box.text_width + after_text;
  return box;
}

void BurnIns::place(const Box& box, Font& font, int x, int y) {
  add_if_inside(captions_, add_sprite(font.draw(box.text), box.text_width, padding_, kBacking, 255),
                x, y);
  add_if_inside(captions_, cells_[' '], x + box.width - padding_, y);
  if (box.clock)
    clocks_.push_back({box.clock->timecode, x + box.text_width, y, box.clock->frame_digits});
}

Blit BurnIns::add_sprite(const TextImage& text, int width, int left, int backing, int opacity) {
  const Blit blit{0, 0, width, round_up(text.height, 2), static_cast<int>(overlay_.atlas.size())};
  const std::size_t area = static_cast<std::size_t>(width) * blit.height;
  overlay_.atlas.insert(overlay_.atlas.end(), area, backing);
  overlay_.atlas.insert(overlay_.atlas.end(), area, 0);
  std::uint8_t* covers = overlay_.atlas.data() + blit.sprite;
  for (int y = 0; y < text.height; ++y) {
    for (int x = std::max(-left, 0); x < std::min(text.width, width - left); ++x) {
      const int white = text.ink[y * text.width + x] * opacity / 255;
      covers[y * width + left + x] = white + backing * (255 - white) / 255;
      covers[area + y * width + left + x] = white;
    }
  }
  return blit;
}

void BurnIns::add_if_inside(BlitLayer& layer, Blit blit, int x, int y) const {
  blit.x = x;
  blit.y = y;
  if (blit.width > 0 && blit.height > 0 && x >= 0 && y >= 0 && x + blit.width <= layout_.width &&
      y + blit.height <= layout_.height)
    layer.push_back(blit);
}

std::vector<BlitLayer> BurnIns::blits(std::int64_t frame) const {
  BlitLayer captions = captions_;
  for (const Clock& clock : clocks_) {
    int x = clock.x;
    for (const char character : clock_text(clock.timecode.at(frame), clock.frame_digits)) {
      add_if_inside(captions, cells_.at(character), x, clock.y);
      x += cells_.at(character).width;
    }
  }
  return {masks_, watermark_, captions};
}

}  // namespace rushes
