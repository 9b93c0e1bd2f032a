#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace rushes {

// Ink coverage, from 0 to 255.
struct TextImage {
  int width = 0;
  int height = 0;
  std::vector<std::uint8_t> ink;
};

// A typeface at one size, with the system's fonts for the characters that it lacks. One per thread.
class Font {
 public:
  // An empty path is the built-in DejaVu Sans Bold. Throws an Error that names the file.
  explicit Font(const std::string& path);
  ~Font();

  // The em's size; the two differ where pixels are not square.
  void set_size(double pixels_across, double pixels_down);
  int line_height() const;

  // Text is UTF-8, composed or not, and is shaped and set on one line, each script in its own
  // direction.
  int width_of(std::string_view text);
  TextImage draw(std::string_view text);
  // The first character that no font has, or 0.
  char32_t first_missing(std::string_view text);

 private:
  class Faces;
  std::unique_ptr<Faces> faces_;
};

}  // namespace rushes
