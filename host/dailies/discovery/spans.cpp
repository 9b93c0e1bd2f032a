#include "host/dailies/discovery/spans.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <map>
#include <set>

#include "host/base/error.h"
#include "host/base/file.h"
#include "host/dailies/discovery/cards.h"
#include "io/camera/card_links.h"
#include "io/files/folder.h"

namespace rushes {
namespace {

namespace fs = std::filesystem;

// Cameras cut a file a little short of FAT32's 4 GiB.
constexpr std::uintmax_t kNearlyFullFile = 3'600'000'000;

// A claim that one source carries on from another.
struct Link {
  enum class Kind {
    Bytes,    // one stream, cut anywhere
    Chapter,  // GoPro stamps each from its clock, so timecode is only near
    Part,
    Guess,  // consecutive numbers, which separate takes have too
  };

  std::size_t before;
  Kind kind;
};

// `stem` with the number at `at` made one less.
std::string counted_back(std::string stem, std::size_t at, std::size_t digits) {
  const auto number = static_cast<long>(parse_number(stem.substr(at, digits)).value_or(0));
  return number == 0 ? "" : stem.replace(at, digits, fmt::format("{:0{}}", number - 1, digits));
}

bool is_like(std::string_view name, std::string_view pattern) {
  return name.size() == pattern.size() && starts_like(name, pattern);
}

bool ends_like(std::string_view name, std::string_view pattern) {
  return name.size() > pattern.size() &&
         is_like(name.substr(name.size() - pattern.size()), pattern);
}

std::string upper_case(std::string text) {
  for (char& letter : text)
    letter = static_cast<char>(std::toupper(static_cast<unsigned char>(letter)));
  return text;
}

// The stem of the file that this one's name says it follows, and how firmly.
std::pair<std::string, Link::Kind> name_before(const fs::path& path) {
  using enum Link::Kind;
  const std::string stem = upper_case(path.stem());
  const std::string where = upper_case(path.parent_path()) + "/";
  const auto under = [&](std::string_view folder) {
    return where.find(folder) != std::string::npos;
  };
  if (is_like(stem, "GP019999")) return {"GOPR" + stem.substr(4), Chapter};
  if (const std::optional<PartNumber> number = part_number_in(stem))
    return {counted_back(stem, number->at, number->digits),
            number->is_gopro_chapter ? Chapter : Part};
  const bool canon_xf = under("CONTENTS/CLIPS");
  if ((canon_xf && is_like(stem, "AA999999")) ||
      ((canon_xf || under("BPAV/CLPR/")) && ends_like(stem, "_99")))
    return {counted_back(stem, stem.size() - 2, 2), Part};
  if ((canon_xf || under("XFVC/REEL_")) && ends_like(stem, "_999"))
    return {counted_back(stem, stem.size() - 3, 3), Part};

  const std::size_t last = stem.find_last_of("0123456789");
  if (last == std::string::npos) return {};
  const std::size_t digits =
      std::min<std::size_t>(last - stem.find_last_not_of("0123456789", last), 9);
  return {counted_back(stem, last + 1 - digits, digits), Guess};
}

// The first that exists, of a name in capitals and in small letters.
fs::path either_case(const fs::path& folder, const std::string& name) {
  std::error_code ignored;
  return folder / (fs::exists(folder / name, ignored) ? name : lower_case(name));
}

bool same_format(const ClipInfo& a, const ClipInfo& b) {
  const auto same_track = [](const SoundTrack& x, const SoundTrack& y) {
    return x.format.channels == y.format.channels && x.format.sample_rate == y.format.sample_rate;
  };
  return a.codec == b.codec && a.lenses == b.lenses && a.layout == b.layout &&
         a.orientation == b.orientation && a.timing.rate == b.timing.rate &&
         a.flagged_full_range == b.flagged_full_range &&
         std::ranges::equal(a.sound, b.sound, same_track);
}

// Empty if the two can be joined.
std::string why_apart(const Source& earlier, const Source& later, Link::Kind kind) {
  try {
    const ClipInfo a = probe_source(earlier);
    const ClipInfo b = probe_source(later);
    if (!same_format(a, b)) return "their formats differ";
    if (!a.timecode_breaks.empty() || !b.timecode_breaks.empty())
      return "the timecode breaks within one of them";
    if (a.still || a.timing.frames == 0) return "the first has no known length";
    if (!a.timecode || !b.timecode) return kind == Link::Kind::Guess ? "they have no timecode" : "";
    // Above 30 frames a second, a label may stand for a pair of frames.
    const int per_second = labels_per_second(a.timing.rate);
    const int slack = kind == Link::Kind::Chapter ? 2 * per_second : (per_second - 1) / 30;
    for (int slip = -slack; slip <= slack; ++slip) {
      if (a.timecode->advanced(a.timing.frames + slip).text() == b.timecode->text()) return "";
    }
    return "the timecode does not run on";
  } catch (const Error&) {
    return "one of them cannot be read";
  }
}

class LinkFinder {
 public:
  explicit LinkFinder(const std::vector<Source>& sources)
      : sources_(sources), links_(sources.size()) {
    for (std::size_t i = 0; i < sources.size(); ++i) {
      if (sources[i].error.empty() && !sources[i].sequence)
        by_name_.emplace(key(sources[i].path, fs::path(sources[i].path).stem()), i);
    }
    for (const auto& [name, i] : by_name_) link_by_name(i);
    link_by_playlists();
    link_by_xml();
  }

  std::vector<std::optional<Link>> take() { return std::move(links_); }

  // The stem of the part that should come just before this source, if it is missing from the
  // middle of a recording.
  std::string missing_before(std::size_t i) const {
    const fs::path path = sources_[i].path;
    const auto [missing, kind] = name_before(path);
    const std::string name = missing + path.extension().native();
    std::error_code ignored;
    if (missing.empty() || kind == Link::Kind::Guess || links_[i] ||
        fs::exists(either_case(path.parent_path(), name), ignored))
      return {};
    for (std::string stem = missing; !stem.empty();) {
      const auto [before, its_kind] = name_before(fs::path(path).replace_filename(stem));
      if (its_kind != kind) break;
      stem = before;
      if (by_name_.contains(key(path, stem))) return missing;
    }
    return {};
  }

 private:
  // Some cameras give each clip, or each part, a folder named after it.
  static std::string key(const fs::path& file, const std::string& stem) {
    fs::path folder = file.parent_path();
    if (folder.has_filename() && file.filename().native().starts_with(folder.filename().native()))
      folder = folder.parent_path();
    return (folder / upper_case(stem + file.extension().native())).native();
  }

  void link(std::size_t later, const std::string& stem_before, Link::Kind kind) {
    const auto before = by_name_.find(key(sources_[later].path, stem_before));
    if (before != by_name_.end()) links_[later] = {before->second, kind};
  }

  void link_by_name(std::size_t i) {
    const auto [stem, kind] = name_before(sources_[i].path);
    if (!stem.empty()) link(i, stem, kind);
  }

  void link_by_playlists() {
    std::map<fs::path, std::map<std::string, std::string>> by_folder;
    for (const auto& [name, i] : by_name_) {
      const fs::path path = sources_[i].path;
      if (!same_id(path.parent_path().filename().native(), "stream")) continue;
      const auto [folder, is_new] = by_folder.try_emplace(path.parent_path());
      if (is_new) {
        for (const fs::path& playlist :
             entries_in(either_case(path.parent_path() / "..", "PLAYLIST"))) {
          const auto links = seamless_streams(playlist);
          folder->second.insert(links.begin(), links.end());
        }
      }
      if (const auto before = folder->second.find(path.stem()); before != folder->second.end())
        link(i, before->second, Link::Kind::Bytes);
    }
  }

  // These cross from card to card.
  void link_by_xml() {
    std::map<std::string, std::map<double, std::size_t>> shots;
    std::map<std::string, std::size_t> by_id;
    std::vector<std::pair<std::size_t, std::string>> references;
    for (const auto& [name, i] : by_name_) {
      const fs::path path = sources_[i].path;
      const fs::path folder = path.parent_path();
      if (!same_id(path.extension().native(), "mxf") &&
          !same_id(folder.filename().native(), "clip"))
        continue;
      const std::string stem = upper_case(path.stem());
      const ClipLinks links =
          read_clip_links(same_id(folder.filename().native(), "clip")
                              ? either_case(folder, stem + "M01.XML")
                              : either_case(either_case(folder / "..", "CLIP"), stem + ".XML"));
      if (!links.shot.empty()) shots[links.shot].emplace(links.offset_in_shot, i);
      if (!links.id.empty()) by_id.emplace(links.id, i);
      for (const std::string& id : links.related) references.emplace_back(i, id);
    }
    for (const auto& [shot, parts] : shots) {
      for (auto part = parts.begin(); std::next(part) != parts.end(); ++part)
        links_[std::next(part)->second] = {part->second, Link::Kind::Part};
    }
    // Which of the two comes first, only their timecode tells.
    for (const auto& [i, id] : references) {
      const auto other = by_id.find(id);
      if (other == by_id.end()) continue;
      for (const auto& [earlier, later] :
           {std::pair(i, other->second), std::pair(other->second, i)}) {
        if (why_apart(sources_[earlier], sources_[later], Link::Kind::Guess).empty())
          links_[later] = {earlier, Link::Kind::Part};
      }
    }
  }

  const std::vector<Source>& sources_;
  std::vector<std::optional<Link>> links_;  // for each later part
  std::map<std::string, std::size_t> by_name_;
};

// Notes each gap in a recording as a fault of the part after it.
std::vector<std::optional<Link>> find_links(std::vector<Source>& sources) {
  LinkFinder finder(sources);
  for (std::size_t i = 0; i < sources.size(); ++i) {
    if (const std::string stem = finder.missing_before(i); !stem.empty())
      sources[i].faults.push_back(
          fmt::format("{}, the part of the recording before it, is missing", stem));
  }
  return finder.take();
}

bool is_nearly_full(const std::string& path) {
  std::error_code failure;
  const std::uintmax_t size = fs::file_size(path, failure);
  return !failure && size > kNearlyFullFile && size < std::uintmax_t{1} << 32U;
}

}  // namespace

void join_spans(std::vector<Source>& sources, Joining joining) {
  if (joining == Joining::Never) return;
  const std::vector<std::optional<Link>> links = find_links(sources);
  std::map<std::size_t, std::size_t> next;
  std::vector<bool> follows(sources.size());
  for (std::size_t i = 0; i < sources.size(); ++i) {
    if (!links[i] || next.contains(links[i]->before)) continue;
    const Source& before = sources[links[i]->before];
    const Link::Kind kind = links[i]->kind;
    const bool asked = kind != Link::Kind::Guess || joining == Joining::Touching;
    if (!asked && !is_nearly_full(before.path)) continue;
    const std::string obstacle =
        kind == Link::Kind::Bytes ? "" : why_apart(before, sources[i], kind);
    if (obstacle.empty() && asked) {
      next[links[i]->before] = i;
      follows[i] = true;
    } else if (obstacle.empty()) {
      sources[i].warnings.push_back(fmt::format(
          "it may carry on from {}, though the card does not say so; --join touching joins them",
          before.path));
    } else if (kind != Link::Kind::Guess) {
      sources[i].warnings.push_back(
          fmt::format("it should carry on from {}, but {}, so each is a daily of its own",
                      before.path, obstacle));
    }
  }

  std::vector<Source> whole;
  std::vector<bool> taken(sources.size());
  const auto take_from = [&](std::size_t first) {
    Source& source = whole.emplace_back(std::move(sources[first]));
    taken[first] = true;
    for (auto link = next.find(first); link != next.end() && !taken[link->second];
         link = next.find(link->second)) {
      taken[link->second] = true;
      if (links[link->second]->kind == Link::Kind::Bytes) {
        (source.later_parts.empty() ? source : source.later_parts.back())
            .continued_in.push_back(sources[link->second].path);
      } else {
        source.later_parts.push_back(std::move(sources[link->second]));
      }
    }
  };
  // Damaged metadata could link files in a ring, which the second pass breaks.
  for (const bool first_pass : {true, false}) {
    for (std::size_t i = 0; i < sources.size(); ++i) {
      if (!taken[i] && !(first_pass && follows[i])) take_from(i);
    }
  }
  sources = std::move(whole);
}

void add_unnamed_parts(std::vector<Source>& sources, Joining joining) {
  std::set<std::string> cards;
  std::map<FileIdentity, Source> spanned;
  std::set<FileIdentity> absorbed;
  for (Source& source : sources) {
    const auto identity = identity_of(source.path);
    if (source.card_folder.empty() || !identity || joining == Joining::Never) continue;
    if (cards.insert(source.card_folder).second) {
      std::vector<Source> all = find_sources({&source.card_folder, 1}, {}).sources;
      join_spans(all, joining);
      for (Source& each : all) {
        if (!each.later_parts.empty() || !each.continued_in.empty())
          spanned.emplace(identity_of(each.path).value_or(FileIdentity()), std::move(each));
      }
    }
    const auto whole = spanned.find(*identity);
    if (whole == spanned.end()) continue;
    source.continued_in = whole->second.continued_in;
    source.later_parts = whole->second.later_parts;
    for (const std::string& file : source.files()) {
      if (file != source.path) absorbed.insert(identity_of(file).value_or(FileIdentity()));
    }
  }
  std::erase_if(sources, [&](const Source& source) {
    const auto identity = identity_of(source.path);
    return identity && absorbed.contains(*identity);
  });
}

}  // namespace rushes
