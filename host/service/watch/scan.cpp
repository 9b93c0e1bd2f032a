#include "host/service/watch/scan.h"

#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <map>
#include <set>

#include "host/base/file.h"
#include "host/dailies/discovery/cards.h"
#include "host/dailies/discovery/clip_finder.h"
#include "host/service/day.h"

namespace rushes::service {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kTemporaryEndings[] = {
    ".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload", ".download", ".aspx"};
// What desktops keep for themselves.
constexpr std::string_view kLitter[] = {"thumbs.db", "desktop.ini"};

// Each clip that is added has the whole job planned again, so a larger folder's go one by one.
constexpr std::size_t kMaxGathered = 1000;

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

// A copy's temporary name has the true one within it.
bool is_sound_file(const std::string& path, Name name) {
  const std::string lower = lower_case(fs::path(path).filename().native());
  return std::ranges::any_of(std::array{".wav", ".bwf", ".rf64"}, [&](const char* type) {
    return name == Name::Lasting ? lower.ends_with(type) : lower.find(type) != std::string::npos;
  });
}

void add_file(WatchedInput& input, const SeenFile& file, Name name) {
  (name == Name::Lasting ? input.files : input.temporary).push_back(file);
}

std::int64_t nanoseconds(const timespec& time) {
  // Wraps for a time after 2262, which is still a fine mark of change.
  return static_cast<std::int64_t>(static_cast<std::uint64_t>(time.tv_sec) * 1'000'000'000U +
                                   static_cast<std::uint64_t>(time.tv_nsec));
}

SeenFile seen_as(const std::string& path, const struct stat& status) {
  return {path, status.st_size, nanoseconds(status.st_mtim), nanoseconds(status.st_ctim)};
}

// Shows `visit` each plain file that is not litter, and adds what cannot be watched to `problems`.
// Returns the folders that were left out for their temporary names.
Strings look_through(const Strings& folders, const Strings& ignored, const Confinement& confinement,
                     std::vector<Holdup>& problems,
                     const std::function<void(const FoundFile&, const SeenFile&, Name)>& visit) {
  Strings unfinished;
  const auto admits = [&](const fs::directory_entry& entry) {
    std::error_code failure;
    const Name name = kind_of(entry.path().filename());
    if (name == Name::Litter) return false;
    if (name == Name::Temporary && entry.is_directory(failure)) {
      unfinished.push_back(entry.path());
      return false;
    }
    if (!entry.is_symlink(failure)) return true;
    const std::string target = resolved(entry.path());
    const auto holds_it = [&](const std::string& folder) { return is_inside(target, folder); };
    if (!entry.exists(failure) || std::ranges::any_of(ignored, holds_it)) return false;
    if (confinement.may_read(target)) return true;
    problems.push_back(
        {entry.path(),
         "it is a link that leads out of the allowed folders. Allow its target with --root."});
    return false;
  };
  ClipFinder finder({ignored, true, admits}, [&](const FoundFile& file) {
    struct stat status {};
    const bool exists = stat(file.path.c_str(), &status) == 0;
    // A subfolder may be moved away while it is being listed.
    if (!file.error.empty() && (exists || std::ranges::count(folders, file.path) > 0))
      problems.push_back({file.path, file.error});
    if (exists && S_ISREG(status.st_mode))
      visit(file, seen_as(file.path, status), kind_of(fs::path(file.path).filename()));
  });
  for (const std::string& folder : folders) finder.add_folder(folder);
  return unfinished;
}

void add_files(WatchedInput& input, const WatchedInput& more) {
  input.files.insert(input.files.end(), more.files.begin(), more.files.end());
  input.temporary.insert(input.temporary.end(), more.temporary.begin(), more.temporary.end());
}

void add_with_parents(fs::path folder, std::set<std::string>& folders) {
  while (folder.has_relative_path() && folders.insert(folder).second) folder = folder.parent_path();
}

// A file that is on no card.
struct LooseFile {
  SeenFile seen;
  Name name;
  fs::path subfolder;
};

// A roll is the highest folder of its day that holds no clips.
std::vector<WatchedInput> rolls_of(const std::vector<LooseFile>& sounds,
                                   const std::vector<WatchedInput>& inputs) {
  std::set<std::string> with_clips;
  for (const WatchedInput& each : inputs)
    add_with_parents(fs::path(each.input).parent_path(), with_clips);
  std::map<std::string, WatchedInput> rolls;
  for (const auto& [seen, name, subfolder] : sounds) {
    const std::string day = day_folder(subfolder);
    fs::path place = seen.path;
    for (fs::path above = subfolder; !above.empty() && above.native().size() >= day.size() &&
                                     !with_clips.contains(place.parent_path());
         above = above.parent_path())
      place = place.parent_path();
    // Recorders move abandoned takes to these, and --sound skips them only further down.
    if (same_id(place.filename().native(), "trash") ||
        same_id(place.filename().native(), "falsetakes"))
      continue;
    add_file(rolls.try_emplace(place, WatchedInput{place, day}).first->second, seen, name);
  }
  std::vector<WatchedInput> found;
  found.reserve(rolls.size());
  for (auto& [place, roll] : rolls) found.push_back(std::move(roll));
  return found;
}

// Makes one input of the loose clips of each subfolder, as a phone's are. A conversion takes all
// that is below its folder, so those that are `closed`, or have anything below them, stay apart.
void gather_folders(std::vector<WatchedInput>& inputs, std::set<std::string> closed,
                    const std::vector<LooseFile>& temporary,
                    const std::function<bool(const std::string&)>& stands_alone) {
  std::map<std::string, std::size_t> counts;
  for (const WatchedInput& each : inputs) {
    const fs::path folder = fs::path(each.input).parent_path();
    const bool is_clip = each.input == each.files.front().path;
    const bool may_gather = is_clip && !each.subfolder.empty() && !stands_alone(each.input) &&
                            ++counts[folder] <= kMaxGathered;
    add_with_parents(may_gather ? folder.parent_path() : folder, closed);
  }
  std::map<std::string, WatchedInput> gathered;
  std::erase_if(inputs, [&](const WatchedInput& each) {
    const std::string folder = fs::path(each.input).parent_path();
    if (closed.contains(folder) || !counts.contains(folder)) return false;
    add_files(gathered.try_emplace(folder, WatchedInput{folder, each.subfolder}).first->second,
              each);
    return true;
  });
  for (const LooseFile& file : temporary) {
    const auto folder = gathered.find(fs::path(file.seen.path).parent_path());
    if (folder != gathered.end()) folder->second.temporary.push_back(file.seen);
  }
  for (auto& [path, folder] : gathered) inputs.push_back(std::move(folder));
}

}  // namespace

Scan scan(const Strings& folders, const Strings& ignored, const Confinement& confinement,
          const std::function<bool(const std::string&)>& stands_alone) {
  Scan found;
  std::vector<LooseFile> sounds;
  std::vector<LooseFile> temporary;
  // These are all the files of each card, and the sidecars of each clip that is on none.
  std::map<std::string, WatchedInput> groups;
  std::set<std::pair<std::size_t, std::string>> groups_of_inputs;
  // The input that stands for each recording of several files.
  std::map<std::string, std::size_t> recordings;
  const auto add = [&](const FoundFile& file, const SeenFile& seen, Name name) {
    const fs::path path = file.path;
    const bool on_card = !file.card_folder.empty();
    const bool is_clip = file.reason.empty() && name == Name::Lasting;
    if (!on_card && is_sound_file(file.path, name)) sounds.push_back({seen, name, file.subfolder});
    if (!on_card && name == Name::Temporary) temporary.push_back({seen, name});
    // The endings keep a card apart from a clip of the same name.
    const std::string key = on_card ? file.card_folder + "/"
                                    : (path.parent_path() / family_of(file.path)).native() + ".";
    WatchedInput& group = groups[key];
    // A recording's later files go with its first, as `convert` takes them.
    if (const std::string shared =
            on_card || !is_clip ? "" : recording_key(path.filename().native());
        !shared.empty()) {
      const auto [first, is_new] =
          recordings.try_emplace(path.parent_path() / shared, found.inputs.size());
      if (!is_new) {
        found.inputs[first->second].files.push_back(seen);
        found.inputs[first->second].has_later_files = true;
        groups_of_inputs.emplace(first->second, key);
        return;
      }
    }
    if (on_card || !is_clip) add_file(group, seen, name);
    if (!is_clip || !group.input.empty()) return;
    group.input = file.card_folder;
    found.inputs.push_back(
        on_card ? WatchedInput{file.card_folder, fs::path(file.subfolder).parent_path()}
                : WatchedInput{file.path, file.subfolder, {seen}});
    groups_of_inputs.emplace(found.inputs.size() - 1, key);
  };
  Strings left_out = look_through(folders, ignored, confinement, found.problems, add);
  for (const auto& [input, key] : groups_of_inputs) add_files(found.inputs[input], groups[key]);
  found.rolls = rolls_of(sounds, found.inputs);

  for (const Holdup& problem : found.problems) left_out.push_back(problem.path);
  std::set<std::string> closed;
  for (const fs::path path : left_out) add_with_parents(path.parent_path(), closed);
  gather_folders(found.inputs, std::move(closed), temporary, stands_alone);
  return found;
}

WatchedInput roll_at(const std::string& path, const Strings& ignored,
                     const Confinement& confinement) {
  WatchedInput roll{path};
  if (struct stat status{}; stat(path.c_str(), &status) == 0 && S_ISREG(status.st_mode))
    return {path, "", {seen_as(path, status)}};
  std::vector<Holdup> problems;
  look_through({path}, ignored, confinement, problems,
               [&](const FoundFile&, const SeenFile& seen, Name name) {
                 if (is_sound_file(seen.path, name)) add_file(roll, seen, name);
               });
  return roll;
}

bool is_still_as_seen(const SeenFile& file) {
  struct stat status {};
  return stat(file.path.c_str(), &status) == 0 && seen_as(file.path, status) == file;
}

}  // namespace rushes::service
