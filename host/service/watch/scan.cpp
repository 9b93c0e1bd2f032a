#include "host/service/watch/scan.h"

#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <map>
#include <set>

#include "host/base/file.h"
#include "host/dailies/discovery/cards.h"

namespace rushes::service {
namespace {

namespace fs = std::filesystem;

constexpr int kDeepest = 64;
constexpr std::string_view kTemporaryEndings[] = {
    ".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload", ".download", ".aspx"};
// What file servers and desktops keep for themselves.
constexpr std::string_view kLitter[] = {
    "lost+found", "@eadir",    "#recycle",    "$recycle.bin",
    "#snapshot",  "thumbs.db", "desktop.ini", "system volume information"};

enum class Name { Lasting, Temporary, Litter };

Name kind_of(const std::string& name) {
  const fs::path lower = lower_case(name);
  const auto marks_temporary = [](const fs::path& path) {
    return std::ranges::count(kTemporaryEndings, path.extension().native()) > 0;
  };
  if (name.starts_with("._") || std::ranges::count(kLitter, lower.native()) > 0)
    return Name::Litter;
  if (marks_temporary(lower) || marks_temporary(lower.stem()) || name.starts_with('~'))
    return Name::Temporary;
  if (!name.starts_with('.')) return Name::Lasting;
  // rsync writes A001.MP4 as .A001.MP4.Xy12Za.
  return lower.extension().native().size() == 7 && lower.stem().has_extension() ? Name::Temporary
                                                                                : Name::Litter;
}

// The stem of the clip that a file belongs with: C0001 for C0001M01.XML or .C0001.MP4.Xy12Za.
std::string family_of(const std::string& path) {
  std::string name = lower_case(fs::path(path).filename().native());
  name.erase(0, name.find_first_not_of(".~"));
  if (kind_of(fs::path(path).filename()) == Name::Temporary) name = fs::path(name).stem();
  const bool is_xml = name.ends_with(".xml");
  name = fs::path(name).stem();
  return is_xml && name.ends_with("m01") ? name.substr(0, name.size() - 3) : name;
}

std::int64_t nanoseconds(const timespec& time) {
  // Wraps for a time after 2262, which is still a fine mark of change.
  return static_cast<std::int64_t>(static_cast<std::uint64_t>(time.tv_sec) * 1'000'000'000U +
                                   static_cast<std::uint64_t>(time.tv_nsec));
}

SeenFile seen_as(const std::string& path, const struct stat& status) {
  return {path, status.st_size, nanoseconds(status.st_mtim), nanoseconds(status.st_ctim)};
}

// Such as DCIM or PRIVATE.
bool holds_a_cards_clips(const std::string& folder) { return !card_around(folder).empty(); }

struct Listing {
  std::vector<SeenFile> files;
  std::vector<SeenFile> temporary;
  Strings folders;
};

class Scanner {
 public:
  Scanner(const Strings& ignored, const Confinement& confinement)
      : ignored_(ignored), confinement_(confinement) {
    for (const std::string& folder : ignored) {
      if (const auto identity = identity_of(folder)) visited_.insert(*identity);
    }
  }

  void add_folder(const std::string& folder, const fs::path& subfolder, int depth) {
    // If a card's contents are put straight into a watched folder, its other clips are no part of
    // it.
    if (depth > 0 && (is_card(folder) || (depth == 1 && holds_a_cards_clips(folder)))) {
      WatchedInput card{folder, subfolder.parent_path()};
      add_to_card(folder, card, depth);
      const auto is_clip = [](const SeenFile& file) {
        return is_clip_name(fs::path(file.path).filename().native());
      };
      if (std::ranges::any_of(card.files, is_clip)) found.arrivals.push_back(std::move(card));
      return;
    }
    const Listing listing = list(folder, depth);
    add_clips(listing, subfolder);
    for (const std::string& inner : listing.folders)
      add_folder(inner, subfolder / fs::path(inner).filename(), depth + 1);
  }

  void add_to_card(const std::string& folder, WatchedInput& card, int depth) {
    const Listing listing = list(folder, depth);
    card.files.insert(card.files.end(), listing.files.begin(), listing.files.end());
    card.temporary.insert(card.temporary.end(), listing.temporary.begin(), listing.temporary.end());
    for (const std::string& inner : listing.folders) add_to_card(inner, card, depth + 1);
  }

  Scan found;

 private:
  void add_clips(const Listing& listing, const fs::path& subfolder) {
    std::vector<SeenFile> clips;
    std::map<std::string, Listing> companions;
    for (const SeenFile& file : listing.files) {
      const bool is_clip = is_clip_name(fs::path(file.path).filename().native());
      (is_clip ? clips : companions[family_of(file.path)].files).push_back(file);
    }
    for (const SeenFile& file : listing.temporary)
      companions[family_of(file.path)].temporary.push_back(file);
    for (const SeenFile& clip : clips) {
      const Listing& others = companions[family_of(clip.path)];
      WatchedInput arrival{clip.path, subfolder, {clip}, others.temporary};
      arrival.files.insert(arrival.files.end(), others.files.begin(), others.files.end());
      found.arrivals.push_back(std::move(arrival));
    }
  }

  Listing list(const std::string& folder, int depth) {
    Listing listing;
    // Links may lead in circles, and watched folders may overlap.
    const auto identity = identity_of(folder);
    if (identity && !visited_.insert(*identity).second) return listing;
    if (depth > kDeepest) {
      found.problems.push_back({folder, "it lies over 64 folders deep. Move it up."});
      return listing;
    }
    std::error_code failure;
    Strings paths;
    for (fs::directory_iterator entry(folder, failure), end; !failure && entry != end;
         entry.increment(failure)) {
      paths.push_back(entry->path());
    }
    if (failure && (depth == 0 || failure.value() != ENOENT))
      found.problems.push_back({folder, file_error("read", "it", failure.value()).what()});
    std::ranges::sort(paths);
    for (const std::string& path : paths) add_entry(path, listing);
    return listing;
  }

  void add_entry(const std::string& path, Listing& listing) {
    const Name name = kind_of(fs::path(path).filename());
    struct stat status {};
    if (name == Name::Litter || lstat(path.c_str(), &status) != 0) return;
    if (S_ISLNK(status.st_mode) && (stat(path.c_str(), &status) != 0 || !may_follow(path))) return;
    if (S_ISDIR(status.st_mode) && name == Name::Lasting) listing.folders.push_back(path);
    if (!S_ISREG(status.st_mode)) return;
    (name == Name::Lasting ? listing.files : listing.temporary).push_back(seen_as(path, status));
  }

  bool may_follow(const std::string& link) {
    const std::string target = resolved(link);
    for (const std::string& folder : ignored_) {
      if (is_inside(target, folder)) return false;
    }
    if (confinement_.may_read(target)) return true;
    found.problems.push_back({link,
                              "it is a link that leads out of the allowed folders. Allow its "
                              "target with --root."});
    return false;
  }

  const Strings& ignored_;
  const Confinement& confinement_;
  std::set<FileIdentity> visited_;
};

}  // namespace

Scan scan(const Strings& folders, const Strings& ignored, const Confinement& confinement) {
  Scanner scanner(ignored, confinement);
  for (const std::string& folder : folders) scanner.add_folder(folder, "", 0);
  return std::move(scanner.found);
}

std::vector<SeenFile> files_below(const Strings& folders, const Strings& ignored,
                                  const Confinement& confinement) {
  Scanner scanner(ignored, confinement);
  WatchedInput all;
  for (const std::string& folder : folders) scanner.add_to_card(folder, all, 0);
  return all.files;
}

bool is_still_as_seen(const SeenFile& file) {
  struct stat status {};
  return stat(file.path.c_str(), &status) == 0 && seen_as(file.path, status) == file;
}

}  // namespace rushes::service
