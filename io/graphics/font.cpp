#include "io/graphics/font.h"

#include <freetype/freetype.h>
#include <raqm.h>
#include <utf8proc.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "host/base/error.h"
#include "host/base/file.h"
#include "host/base/text.h"
#include "io/graphics/system_fonts.h"

// Built in, so that burn-ins look the same on every machine.
asm(".pushsection .rodata\n"
    "rushes_font_start: .incbin \"" RUSHES_FONT
    "\"\n"
    "rushes_font_end:\n"
    ".popsection");
extern "C" const char rushes_font_start[], rushes_font_end[];

namespace rushes {
namespace {

constexpr std::size_t kMaxFontBytes = 64 << 20;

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

// Joiners, direction marks and variation selectors steer the shaping, and need no glyph.
bool is_invisible(utf8proc_int32_t code) { return utf8proc_get_property(code)->ignorable != 0; }

bool is_mark(utf8proc_int32_t code) {
  const utf8proc_category_t category = utf8proc_category(code);
  return category >= UTF8PROC_CATEGORY_MN && category <= UTF8PROC_CATEGORY_ME;
}

// From FreeType's 64ths.
int whole_pixels(int position) { return static_cast<int>(std::lround(position / 64.0)); }

void draw_glyph(const raqm_glyph_t& glyph, int pen, int baseline, TextImage& line) {
  if (FT_Load_Glyph(glyph.ftface, glyph.index, FT_LOAD_RENDER | FT_LOAD_NO_BITMAP) != 0) return;
  const FT_GlyphSlotRec& slot = *glyph.ftface->glyph;
  const int left = whole_pixels(pen + glyph.x_offset) + slot.bitmap_left;
  const int top = baseline - whole_pixels(glyph.y_offset) - slot.bitmap_top;
  const int right = std::min(static_cast<int>(slot.bitmap.width), line.width - left);
  const int bottom = std::min(static_cast<int>(slot.bitmap.rows), line.height - top);
  for (int y = std::max(-top, 0); y < bottom; ++y) {
    for (int x = std::max(-left, 0); x < right; ++x) {
      std::uint8_t& ink = line.ink[(top + y) * line.width + left + x];
      ink = std::max(ink, slot.bitmap.buffer[y * slot.bitmap.pitch + x]);
    }
  }
}

int width_of_glyphs(const std::vector<raqm_glyph_t>& glyphs) {
  int width = 0;
  for (const raqm_glyph_t& glyph : glyphs) width += glyph.x_advance;
  return std::max(whole_pixels(width), 0);
}

}  // namespace

class Font::Faces {
 public:
  explicit Faces(const std::string& path) {
    std::string_view bytes(rushes_font_start, rushes_font_end - rushes_font_start);
    if (!path.empty()) bytes = file_ = File::open(path).read_text_at(0, kMaxFontBytes);
    FT_Library library = nullptr;
    if (FT_Init_FreeType(&library) != 0) throw std::bad_alloc();
    library_.reset(library);
    if (FT_New_Memory_Face(library, bytes_of(bytes).data(), std::ssize(bytes), 0, &own_) != 0 ||
        !FT_IS_SCALABLE(own_)) {
      throw Error(path + " is not a scalable font of up to 64 MB",
                  "Give --font a TrueType or OpenType file.");
    }
  }

  void set_size(double across, double down) {
    size_ = {std::lround(across * 64), std::lround(down * 64)};
    resize(own_);
    for (const auto& [file, face] : others_) resize(face);
  }

  int ascent() const { return static_cast<int>(own_->size->metrics.ascender + 63) / 64; }
  int descent() const { return static_cast<int>(63 - own_->size->metrics.descender) / 64; }

  // Null if no font has it. A mark stays in the font of the letter `before` it.
  FT_Face face_for(utf8proc_int32_t code, FT_Face before) {
    const auto has = [code](FT_Face face) {
      return face != nullptr && FT_Get_Char_Index(face, code) != 0;
    };
    if (is_invisible(code)) return before != nullptr ? before : own_;
    if (is_mark(code) && has(before)) return before;
    if (has(own_)) return own_;
    if (has(before)) return before;
    const std::optional<FontFile> file = system_font_with(code);
    if (!file) return nullptr;
    FT_Face& face = others_[{file->path, file->index}];
    if (face == nullptr && FT_New_Face(library_.get(), file->path.c_str(), file->index, &face) == 0)
      resize(face);
    return face;
  }

  // From left to right.
  std::vector<raqm_glyph_t> shape(std::string_view text) {
    const std::vector<utf8proc_int32_t> codes = characters_of(text);
    if (codes.empty()) return {};
    const std::unique_ptr<raqm_t, decltype(&raqm_destroy)> layout(raqm_create(), raqm_destroy);
    raqm_set_text(layout.get(), reinterpret_cast<const std::uint32_t*>(codes.data()), codes.size());
    FT_Face face = nullptr;
    for (std::size_t i = 0; i < codes.size(); ++i) {
      face = face_for(codes[i], face);
      raqm_set_freetype_face_range(layout.get(), face != nullptr ? face : own_, i, 1);
    }
    if (!raqm_layout(layout.get())) throw std::bad_alloc();
    std::size_t count = 0;
    const raqm_glyph_t* glyphs = raqm_get_glyphs(layout.get(), &count);
    return {glyphs, glyphs + count};
  }

 private:
  void resize(FT_Face face) const { FT_Set_Char_Size(face, size_.x, size_.y, 72, 72); }

  std::string file_;
  // It owns the faces.
  std::unique_ptr<FT_LibraryRec_, decltype(&FT_Done_FreeType)> library_{nullptr, FT_Done_FreeType};
  FT_Face own_ = nullptr;
  std::map<std::pair<std::string, int>, FT_Face> others_;
  FT_Vector size_{64, 64};
};

Font::Font(const std::string& path) : faces_(std::make_unique<Faces>(path)) {}
Font::~Font() = default;

void Font::set_size(double pixels_across, double pixels_down) {
  faces_->set_size(pixels_across, pixels_down);
}

int Font::line_height() const { return std::max(faces_->ascent() + faces_->descent(), 1); }

int Font::width_of(std::string_view text) { return width_of_glyphs(faces_->shape(text)); }

char32_t Font::first_missing(std::string_view text) {
  for (const utf8proc_int32_t code : characters_of(text)) {
    if (faces_->face_for(code, nullptr) == nullptr) return code;
  }
  return 0;
}

TextImage Font::draw(std::string_view text) {
  const std::vector<raqm_glyph_t> glyphs = faces_->shape(text);
  TextImage line{width_of_glyphs(glyphs), line_height()};
  line.ink.resize(static_cast<std::size_t>(line.width) * line.height);
  int pen = 0;
  for (const raqm_glyph_t& glyph : glyphs) {
    draw_glyph(glyph, pen, faces_->ascent(), line);
    pen += glyph.x_advance;
  }
  return line;
}

}  // namespace rushes
