#pragma once

#include <string>
#include <string_view>

namespace rushes {

// What the fields of a template stand for, for one clip.
struct NameFields {
  // From the clip's path alone.
  std::string folder;  // its card's, or its place in a plain folder; may hold slashes
  std::string name;
  std::string card;
  std::string card_number;
  // From the clip and its sound.
  std::string reel;
  std::string camera;
  std::string date;
  std::string timecode;
  std::string scene;
  std::string take;
  std::string codec;
};

// A relative path with no extension, which cannot leave its folder whatever the fields hold.
// Throws a UsageError if the template is wrong.
std::string expand_name(std::string_view name_template, const NameFields& fields);

bool needs_only_the_path(std::string_view name_template);

// Text as one part of a path, which any disk will take.
std::string path_part(std::string_view text);

}  // namespace rushes
