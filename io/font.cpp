#include "io/font.h"

#include <freetype/freetype.h>
#include <utf8proc.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "host/base/error.h"
#include "host/base/file.h"
#include "host/base/text.h"

// Built in, so that burn-ins look the same on every machine.
asm(".pushsection .rodata\n"
    "rushes_font_start: .incbin \"" RUSHES_FONT
    "\"\n"
    "rushes_font_end:\n"
    ".popsection");
extern "C" const char rushes_font_start[], rushes_font_end[];

namespace rushes {
namespace {

constexpr std::size_t kMostFontBytes = 64 << 20;

// Composed, since macOS stores an accent apart from its letter. Control characters are spaces.
std::vector<utf8proc_int32_t> characters_of(std::string_view text) {
  const std::string utf8 = valid_utf8(text);
  const auto options = static_cast<utf8proc_option_t>(UTF8PROC_STABLE | UTF8PROC_COMPOSE);
  // No character decomposes into more than two for each of its bytes.
  std::vector<utf8proc_int32_t> codes(2 * utf8.size() + 1);
  const auto count = utf8proc_decompose(bytes_of(utf8).data(), std::ssize(utf8), codes.data(),
                                        std::ssize(codes), options);
  if (count < 0 || count > std::ssize(codes)) return {};
  codes.resize(utf8proc_normalize_utf32(codes.data(), count, options));
  std::ranges::replace_if(
      codes, [](utf8proc_int32_t code) { return code < ' '; }, ' ');
  return codes;
}

}  // namespace

class Font::Face {
 public:
  struct Glyph {
    TextImage image;
    int left = 0;
    int top = 0;
    int advance = 0;
  };

  explicit Face(const std::string& path) {
    std::string_view bytes(rushes_font_start, rushes_font_end - rushes_font_start);
    if (!path.empty()) bytes = file_ = File::open(path).read_text_at(0, kMostFontBytes);
    FT_Library library = nullptr;
    if (FT_Init_FreeType(&library) != 0) throw std::bad_alloc();
    library_.reset(library);
    if (FT_New_Memory_Face(library, bytes_of(bytes).data(), std::ssize(bytes), 0, &face_) != 0 ||
        !FT_IS_SCALABLE(face_)) {
      throw Error(path + " is not a scalable font of up to 64 MB",
                  "Give --font a TrueType or OpenType file.");
    }
  }

  void set_size(double across, double down) {
    glyphs_.clear();
    FT_Set_Char_Size(face_, std::lround(across * 64), std::lround(down * 64), 72, 72);
  }

  int ascent() const { return static_cast<int>(face_->size->metrics.ascender + 63) / 64; }
  int descent() const { return static_cast<int>(63 - face_->size->metrics.descender) / 64; }
  bool has(utf8proc_int32_t code) const { return FT_Get_Char_Index(face_, code) != 0; }

  const Glyph& glyph(utf8proc_int32_t code) {
    const auto [place, is_new] = glyphs_.try_emplace(code);
    Glyph& made = place->second;
    if (!is_new || FT_Load_Char(face_, code, FT_LOAD_RENDER | FT_LOAD_NO_BITMAP) != 0) return made;
    const FT_GlyphSlotRec& slot = *face_->glyph;
    made = {{static_cast<int>(slot.bitmap.width), static_cast<int>(slot.bitmap.rows)},
            slot.bitmap_left,
            slot.bitmap_top,
            static_cast<int>(std::max<FT_Pos>(slot.advance.x + 32, 0) / 64)};
    for (int y = 0; y < made.image.height; ++y) {
      const std::uint8_t* row = slot.bitmap.buffer + y * slot.bitmap.pitch;
      made.image.ink.insert(made.image.ink.end(), row, row + made.image.width);
    }
    return made;
  }

 private:
  std::string file_;
  // It owns the face.
  std::unique_ptr<FT_LibraryRec_, decltype(&FT_Done_FreeType)> library_{nullptr, FT_Done_FreeType};
  FT_Face face_ = nullptr;
  std::map<utf8proc_int32_t, Glyph> glyphs_;
};

Font::Font(const std::string& path) : face_(std::make_unique<Face>(path)) {}
Font::~Font() = default;

void Font::set_size(double pixels_across, double pixels_down) {
  face_->set_size(pixels_across, pixels_down);
}

int Font::line_height() const { return std::max(face_->ascent() + face_->descent(), 1); }

int Font::width_of(std::string_view text) {
  int width = 0;
  for (const auto code : characters_of(text)) width += face_->glyph(code).advance;
  return width;
}

bool Font::can_draw(std::string_view text) const {
  return std::ranges::all_of(characters_of(text), [&](auto code) { return face_->has(code); });
}

TextImage Font::draw(std::string_view text) {
  TextImage line{width_of(text), line_height()};
  line.ink.resize(static_cast<std::size_t>(line.width) * line.height);
  int pen = 0;
  for (const auto code : characters_of(text)) {
    const Face::Glyph& glyph = face_->glyph(code);
    const int left = pen + glyph.left;
    const int top = face_->ascent() - glyph.top;
    for (int y = std::max(-top, 0); y < std::min(glyph.image.height, line.height - top); ++y) {
      for (int x = std::max(-left, 0); x < std::min(glyph.image.width, line.width - left); ++x) {
        std::uint8_t& ink = line.ink[(top + y) * line.width + left + x];
        ink = std::max(ink, glyph.image.ink[y * glyph.image.width + x]);
      }
    }
    pen += glyph.advance;
  }
  return line;
}

}  // namespace rushes
