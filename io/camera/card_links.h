#pragma once

#include <set>
#include <string>
#include <vector>

// What a card's own metadata says of recordings that are spread over several files. A file that is
// missing or damaged says nothing.
namespace rushes {

// The stems, such as "00001", of the streams that carry on from the stream before, by an AVCHD
// playlist; each with that stream's stem.
std::vector<std::pair<std::string, std::string>> seamless_streams(const std::string& playlist);

// From a clip's XML.
struct ClipLinks {
  // P2: the shot that the clip is part of, and how many frames into it.
  std::string shot;
  double offset_in_shot = 0;
  int sound_files = 0;
  // Sony: the clip's own UMID, and those of the clips that it names.
  std::string id;
  std::set<std::string> related;
};
ClipLinks read_clip_links(const std::string& xml_path);

}  // namespace rushes
