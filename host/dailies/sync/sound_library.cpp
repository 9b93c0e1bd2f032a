#include "host/dailies/sync/sound_library.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <map>
#include <set>

#include "host/base/error.h"
#include "host/base/text.h"
#include "host/dailies/discovery/folder_walk.h"

namespace rushes {
namespace {

namespace fs = std::filesystem;

// So that 10 comes after 9, and a Zoom's mix, A, after its numbered tracks.
auto order_of(const Bwf& file) {
  const std::string name = fs::path(file.path).filename();
  return std::tuple(!parse_number(file.family_index), file.family_index.size(), file.family_index,
                    name.size(), name);
}

// Two recorders that were started together may name their files and tracks alike.
bool has_sound_of(const Bwf& whole, const Bwf& part) {
  constexpr std::int64_t kCompared = 2048;
  constexpr double kRounding = 1e-4;
  const std::int64_t first = std::min(whole.length, part.length) / 2;
  const Samples all = read_samples(File::open(whole.path), whole, first, kCompared);
  const Samples some = read_samples(File::open(part.path), part, first, kCompared);
  const auto same = [&](int its, int own) {
    for (std::int64_t i = 0; i < kCompared; ++i) {
      if (std::abs(all[i * whole.format.channels + its] - some[i * part.format.channels + own]) >
          kRounding)
        return false;
    }
    return true;
  };
  for (int own = 0; own < part.format.channels; ++own) {
    int its = 0;
    while (its < whole.format.channels && !same(its, own)) ++its;
    if (its == whole.format.channels) return false;
  }
  return true;
}

bool is_copy(const Bwf& a, const Bwf& b) {
  return a.format.channel_names == b.format.channel_names && a.family_index == b.family_index &&
         same_id(fs::path(a.path).filename().native(), fs::path(b.path).filename().native()) &&
         has_sound_of(a, b);
}

// Whether `file` was split from `poly`. With no track names to go by, it was if it is named after
// it.
bool was_split_from(const Bwf& file, const Bwf& poly) {
  const bool named_after =
      fs::path(file.path).stem().native().starts_with(fs::path(poly.path).stem().native());
  return poly.format.channels > file.format.channels &&
         std::ranges::all_of(file.format.channel_names,
                             [&](const std::string& name) {
                               return name.empty()
                                          ? named_after
                                          : std::ranges::count(poly.format.channel_names, name) > 0;
                             }) &&
         has_sound_of(poly, file);
}

// With neither a clock nor a slate, only names show which files belong together. Zoom's end as in
// _Tr1 or _LR, and Tascam's as in S12.
std::string set_name(const fs::path& path) {
  const std::string stem = lower_case(path.stem().native());
  const std::size_t cut = std::min(stem.rfind('_'), stem.size());
  const std::string end = stem.substr(cut);
  const bool is_zoom =
      starts_like(end, "_tr9") || end == "_trlr" || end == "_trmic" || end == "_lr" || end == "_ms";
  const bool is_tascam = starts_like(end, "_9999s9");
  // An original sorts before its copies in folders within.
  return path.parent_path().native() + "\n" +
         stem.substr(0, is_zoom     ? cut
                        : is_tascam ? cut + 5
                                    : stem.size());
}

// With no family, files belong together if one recorder started them at once.
std::string family_of(const Bwf& file) {
  if (!file.family.empty()) return file.family;
  if (!file.stamp || (file.stamp == 0 && file.take.empty())) return set_name(file.path);
  return fmt::format("{}\n{}\n{}\n{}", file.recorded.substr(0, 10), file.roll, file.scene,
                     file.take);
}

class Reader {
 public:
  explicit Reader(std::span<const std::string> output_folders) : walk_({output_folders}) {}

  void add_place(const std::string& place, bool may_be_empty) {
    std::error_code failure;
    const bool is_folder = fs::is_directory(fs::status(place, failure));
    if (failure) {
      const Error error = file_error("read", place, failure.value());
      throw UsageError(fmt::format("--sound: {}", error.cause()), error.remedy());
    }
    const std::size_t before = files_met_;
    const std::size_t warned = library_.warnings.size();
    is_folder ? add_folder(place) : add_file(place);
    if (files_met_ > before || may_be_empty) return;
    throw UsageError(
        fmt::format("--sound: {} holds no take that can be synced ({})", place,
                    library_.warnings.size() > warned ? library_.warnings.back() : "no WAV files"),
        "Give the recorder's folder of Broadcast WAV files, or leave --sound out.");
  }

  SoundLibrary take() {
    for (auto& [key, files] : sets_) {
      std::ranges::stable_sort(files, {}, order_of);
      const auto take = std::make_shared<Take>();
      for (const Bwf& file : files) {
        library_.take_of_file[file.path] = take;
        if (std::ranges::any_of(files,
                                [&](const Bwf& poly) { return was_split_from(file, poly); })) {
          library_.passed_over.push_back({file.path, "a track that a poly file holds too"});
        } else if (const auto original = take_with_copy(file, take)) {
          library_.take_of_file[file.path] = original;
          library_.passed_over.push_back({file.path, "a copy of another sound file"});
        } else {
          take->files.push_back(file);
        }
      }
      if (!take->files.empty()) library_.takes.push_back(take);
    }
    return std::move(library_);
  }

 private:
  // With no stamp, a copy in another folder is in a set of its own, among those just before.
  std::shared_ptr<const Take> take_with_copy(const Bwf& file,
                                             const std::shared_ptr<const Take>& own) const {
    const auto has_copy = [&](const Take& take) {
      return std::ranges::any_of(take.files, [&](const Bwf& kept) { return is_copy(kept, file); });
    };
    if (has_copy(*own)) return own;
    if (file.stamp.value_or(0) != 0) return nullptr;
    for (auto take = library_.takes.rbegin();
         take != library_.takes.rend() && (*take)->length() == file.length; ++take) {
      if (has_copy(**take)) return *take;
    }
    return nullptr;
  }

  void add_folder(const fs::path& folder) {
    const FolderWalk::Listing listing = walk_.list(folder);
    if (listing.seen_before) ++files_met_;
    if (!listing.error.empty()) {
      note_damage(folder, listing.error);
      if (library_.unreadable.empty()) library_.unreadable = "cannot list " + folder.native();
    }
    for (const fs::path& file : listing.files) {
      const std::string type = lower_case(file.extension().native());
      if (!file.filename().native().starts_with('.') &&
          (type == ".wav" || type == ".bwf" || type == ".rf64"))
        add_file(file);
    }
    for (const fs::path& inner : listing.folders) {
      // Recorders move abandoned takes to these.
      const std::string name = id_key(inner.filename().native());
      if (name == "trash" || name == "falsetakes") {
        library_.passed_over.push_back({inner, "the recorder's abandoned takes"});
      } else {
        add_folder(inner);
      }
    }
  }

  void note_damage(const std::string& path, std::string warning) {
    library_.damaged.push_back(path);
    library_.warnings.push_back(std::move(warning));
  }

  void add_file(const std::string& path) {
    try {
      Bwf file = read_bwf(File::open(path));
      ++files_met_;
      // A clip sheet may name a file of the rolls.
      if (!met_.insert(identity_of(path)).second) return;
      if (file.cut_off)
        note_damage(path, path + ": it is cut off or was never closed; what it holds is used");
      const std::int64_t length = file.family.empty() ? file.length : 0;
      sets_[{file.stamp.value_or(0), file.format.sample_rate, length, family_of(file)}].push_back(
          std::move(file));
    } catch (const Error& error) {
      if (error.transient() || access(path.c_str(), R_OK) != 0) {
        ++files_met_;
        if (library_.unreadable.empty()) library_.unreadable = error.cause();
      }
      note_damage(path, fmt::format("{}: it is not used, since {}", path, error.what()));
    }
  }

  FolderWalk walk_;
  std::size_t files_met_ = 0;
  std::map<std::tuple<std::int64_t, int, std::int64_t, std::string>, std::vector<Bwf>> sets_;
  std::set<std::optional<FileIdentity>> met_;
  SoundLibrary library_;
};

}  // namespace

SoundLibrary read_sound_rolls(std::span<const std::string> places,
                              std::span<const std::string> output_folders, bool still_to_come) {
  Reader reader(output_folders);
  for (const std::string& place : places) reader.add_place(place, still_to_come);
  return reader.take();
}

std::shared_ptr<const Take> take_named(const SoundLibrary& library, const std::string& name) {
  const std::string wanted = lower_case(name);
  const bool is_path = fs::path(name).is_absolute();
  const std::optional<FileIdentity> identity = is_path ? identity_of(name) : std::nullopt;
  const auto fits = [&](const fs::path& path) {
    if (is_path) return identity && identity_of(path) == identity;
    return lower_case(path.filename().native()) == wanted ||
           lower_case(path.stem().native()) == wanted;
  };
  std::shared_ptr<const Take> found;
  for (const auto& [path, take] : library.take_of_file) {
    if (!fits(path)) continue;
    if (found && found != take) {
      throw Error(fmt::format("its sound, {}, could be {} or {}", name, found->first().path, path),
                  "Give the file's whole path in the clip sheet.");
    }
    found = take;
  }
  if (found) return found;
  if (const auto lost = std::ranges::find_if(library.damaged, fits); lost != library.damaged.end())
    throw Error(fmt::format("its sound, {}, cannot be read", *lost),
                "Copy it from the recorder again.");
  throw Error(fmt::format("its sound, {}, is not among the recorder's files", name),
              "Correct the name in the clip sheet, or add its folder with --sound.");
}

}  // namespace rushes
