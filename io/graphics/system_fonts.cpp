#include "io/graphics/system_fonts.h"

#include <fontconfig/fontconfig.h>

#include <mutex>
#include <span>

namespace rushes {
namespace {

// Null where no font is installed. It is kept for the life of the program.
const FcFontSet* installed_fonts() {
  FcPattern* pattern = FcNameParse(reinterpret_cast<const FcChar8*>("sans-serif:bold"));
  FcConfigSubstitute(nullptr, pattern, FcMatchPattern);
  FcDefaultSubstitute(pattern);
  FcResult result = FcResultMatch;
  const FcFontSet* fonts = FcFontSort(nullptr, pattern, FcFalse, nullptr, &result);
  FcPatternDestroy(pattern);
  return fonts;
}

}  // namespace

std::optional<FontFile> system_font_with(char32_t character) {
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  static const FcFontSet* const fonts = installed_fonts();
  if (fonts == nullptr) return std::nullopt;
  for (FcPattern* font : std::span(fonts->fonts, fonts->nfont)) {
    FcCharSet* characters = nullptr;
    FcChar8* path = nullptr;
    FcBool is_outline = FcFalse;
    int index = 0;
    FcPatternGetCharSet(font, FC_CHARSET, 0, &characters);
    FcPatternGetString(font, FC_FILE, 0, &path);
    FcPatternGetBool(font, FC_OUTLINE, 0, &is_outline);
    FcPatternGetInteger(font, FC_INDEX, 0, &index);
    if (path != nullptr && is_outline != FcFalse &&
        FcCharSetHasChar(characters, character) != FcFalse)
      return FontFile{reinterpret_cast<const char*>(path), index};
  }
  return std::nullopt;
}

}  // namespace rushes
