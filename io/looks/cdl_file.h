#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "host/colour/cdl.h"
#include "host/frame/timecode.h"

namespace rushes {

struct CdlEntry {
  Cdl cdl;
  // As name keys: ids, clip names, and the stems of file names.
  std::vector<std::string> names;
  std::string reel;
  // Source timecode labels; the end is exclusive.
  std::string start;
  std::string end;
};

// The colour decisions in a .cc, .ccc, .cdl, EDL or ALE file.
class CdlFile {
 public:
  // Throws an Error with the cause, and the line where there is one.
  explicit CdlFile(const std::string& path);

  struct Clip {
    std::string stem;
    std::string reel;
    std::optional<Timecode> start;
    std::int64_t frames = 0;
    // The reel that it has beside a namesake from another card.
    std::string card_reel;
  };

  // The different decisions that fit the clip, in the file's order: by name, unless tape
  // and timecode show that another clip is meant, or else by reel and timecode. A file that is one
  // decision for no clip in particular fits every clip.
  std::vector<Cdl> find(const Clip& clip) const;

 private:
  std::vector<CdlEntry> entries_;
  // Places in `entries_`, in order.
  std::multimap<std::string, std::size_t> by_name_;
  std::multimap<std::string, std::size_t> by_reel_;
  bool for_every_clip_ = false;
};

}  // namespace rushes
