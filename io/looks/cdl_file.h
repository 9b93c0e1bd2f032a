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
  // The entries that have one name or reel, as places in `entries_`.
  struct Shelf {
    // In whole seconds of the labels. `latest_end` is that of this span and all before it.
    struct Span {
      int start;
      int latest_end;
      std::size_t place;
    };

    void add(const CdlEntry& entry, std::size_t place);
    void sort();
    // Returns at least those whose timecode overlaps the clip's, in order.
    std::vector<std::size_t> near(const Clip& clip) const;

    std::vector<std::size_t> all;
    std::vector<Span> by_time;
  };

  std::vector<CdlEntry> entries_;
  std::map<std::string, Shelf> by_name_;
  std::map<std::string, Shelf> by_reel_;
  bool for_every_clip_ = false;
};

}  // namespace rushes
