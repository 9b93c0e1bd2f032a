#include "io/framing/aperture.h"

#include <algorithm>
#include <climits>
#include <cmath>
#include <numeric>

#include "io/framing/ebml.h"
#include "io/framing/movie_track.h"

namespace rushes {
namespace {

// In pixels.
struct Window {
  double left = 0;
  double top = 0;
  double width = 0;
  double height = 0;
  std::optional<Ratio> pixel_aspect;
};

std::optional<Ratio> ratio_of(std::uint64_t num, std::uint64_t den) {
  if (num == 0 || den == 0) return std::nullopt;
  const std::uint64_t common = std::gcd(num, den);
  if (std::max(num, den) / common > INT_MAX) return std::nullopt;
  return Ratio{static_cast<int>(num / common), static_cast<int>(den / common)};
}

// Apple marks every broadcast raster with its nominal clean aperture, such as 1888x1062. All of
// such a picture is meant, and editing programs show it all.
bool is_nominal(const Window& window, int width, int height) {
  constexpr std::pair<int, int> kRasters[] = {{1920, 1080}, {1440, 1080}, {1280, 1080}, {1280, 720},
                                              {960, 720},   {720, 576},   {720, 486},   {720, 480}};
  return std::ranges::count(kRasters, std::pair(width, height)) > 0 && window.width < width &&
         window.width > 0.97 * width && window.height > 0.97 * height;
}

Window window_in_movie(const File& file, int width, int height) {
  for (const MovieTrack& track : MovieTrack::all(file, "vide")) {
    const std::string entry = track.sample_entry().read(28);
    const std::string clap = track.entry_extensions().find({"clap"}).read(32);
    if (static_cast<int>(number_at(entry, 24, 2)) != width ||
        static_cast<int>(number_at(entry, 26, 2)) != height || clap.size() < 32)
      continue;
    const auto fraction = [&](int at) {
      return static_cast<std::int32_t>(number_at(clap, at, 4)) /
             std::max(static_cast<double>(number_at(clap, at + 4, 4)), 1.0);
    };
    const std::string pasp = track.entry_extensions().find({"pasp"}).read(8);
    // Its offsets are those of its centre.
    const Window window{(width - fraction(0)) / 2 + fraction(16),
                        (height - fraction(8)) / 2 + fraction(24), fraction(0), fraction(8),
                        ratio_of(number_at(pasp, 0, 4), number_at(pasp, 4, 4))};
    return is_nominal(window, width, height) ? Window() : window;
  }
  return {};
}

Window window_in_matroska(const File& file, int width, int height) {
  using ebml::element;
  constexpr std::uint64_t kSegment = 0x18538067;
  constexpr std::uint64_t kTracks = 0x1654ae6b;
  constexpr std::uint64_t kVideo = 0xe0;
  const std::string head = file.read_text_at(0, std::size_t{1} << 18U);
  Window window;
  const Bytes tracks = element(element(head, kSegment), kTracks);
  ebml::for_each_element(tracks, [&](std::uint64_t, Bytes track) {
    const auto number = [video = element(track, kVideo)](std::uint64_t id) {
      const Bytes value = element(video, id);
      return value.size() > 4
                 ? 0
                 : static_cast<double>(number_at(value, 0, static_cast<int>(value.size())));
    };
    if (number(0xb0) != width || number(0xba) != height || window.width > 0) return;
    window = {number(0x54cc), number(0x54bb), width - number(0x54cc) - number(0x54dd),
              height - number(0x54bb) - number(0x54aa)};
    // Some muxers leave the display's size at that of the whole picture.
    const bool is_stale = number(0x54b0) == width && number(0x54ba) == height;
    if (window.width > 0 && window.height > 0 && !is_stale)
      window.pixel_aspect = ratio_of(static_cast<std::uint64_t>(number(0x54b0) * window.height),
                                     static_cast<std::uint64_t>(number(0x54ba) * window.width));
  });
  return window;
}

Window window_in_mxf(Bytes descriptor, int width, int height) {
  const auto number = [&](int tag) {
    return static_cast<double>(
        static_cast<std::int32_t>(number_at(klv::item(descriptor, tag), 0, 4)));
  };
  // With separate or segmented fields, heights are those of one field.
  const std::uint64_t frame_layout = number_at(klv::item(descriptor, 0x320c), 0, 1);
  const int fields = frame_layout == 1 || frame_layout == 4 ? 2 : 1;
  Window window{number(0x320a), fields * number(0x320b), number(0x3209), fields * number(0x3208)};
  // Writers disagree on fields' heights, and on the width of a thin raster.
  if (window.height < 0.6 * height || window.height > height || window.width < 1 ||
      number(0x3203) < width || window.width > width)
    return {};
  const Bytes shape = klv::item(descriptor, 0x320e);
  window.pixel_aspect = ratio_of(number_at(shape, 0, 4) * static_cast<std::uint64_t>(window.height),
                                 number_at(shape, 4, 4) * static_cast<std::uint64_t>(window.width));
  return window;
}

}  // namespace

std::optional<Aperture> read_aperture(const File& file, const MxfHeader& mxf, int width,
                                      int height) {
  const std::string start = file.read_text_at(0, 4);
  const Window window = start == "\x1a\x45\xdf\xa3" ? window_in_matroska(file, width, height)
                        : start == "\x06\x0e\x2b\x34"
                            ? window_in_mxf(mxf.picture_descriptor, width, height)
                            : window_in_movie(file, width, height);
  const double left = std::floor(window.left);
  const double top = std::floor(window.top);
  const double right = width - left - std::round(window.width);
  const double bottom = height - top - std::round(window.height);
  if (window.width < 1 || window.height < 1 || std::min({left, top, right, bottom}) < 0 ||
      left + top + right + bottom == 0)
    return std::nullopt;
  return Aperture{{static_cast<int>(left), static_cast<int>(top), static_cast<int>(right),
                   static_cast<int>(bottom)},
                  window.pixel_aspect};
}

}  // namespace rushes
