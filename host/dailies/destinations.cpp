#include "host/dailies/destinations.h"

#include <fmt/core.h>

#include <filesystem>
#include <map>

#include "host/base/error.h"
#include "io/media/probe.h"
#include "io/writer.h"

namespace rushes {
namespace {

namespace fs = std::filesystem;

// The fingerprint of the source that made what is there, if anything is.
std::string maker_of(const Destination& place) {
  std::error_code ignored;
  auto record = read_record(place.file());
  if (!record && fs::is_directory(place.base, ignored))
    record = inspect_sequence(place.base).record;
  return record ? record->source : "";
}

std::string fingerprint_or_empty(const std::string& path) {
  try {
    return fingerprint_of(File::open(path));
  } catch (const Error&) {
    return {};  // converting it will say why
  }
}

// The first of the rivals keeps the place, and the others get numbered subfolders; but each goes
// back to where an earlier run put it, in whatever order they are named now.
void separate(const std::vector<std::size_t>& rivals, std::span<const Source> sources,
              std::set<std::string>& taken, std::vector<Destination>& destinations) {
  const Destination contested = destinations[rivals[0]];
  const fs::path base = contested.base;
  std::vector<fs::path> folders{base.parent_path()};
  for (int number = 2; folders.size() < rivals.size(); ++number) {
    const fs::path folder = base.parent_path() / std::to_string(number);
    if (taken.insert(lower_case((folder / base.filename()).native())).second)
      folders.push_back(folder);
  }

  std::multimap<std::string, std::size_t> folder_by_maker;
  std::set<std::size_t> unclaimed;
  for (std::size_t i = 0; i < folders.size(); ++i) {
    unclaimed.insert(i);
    const std::string maker = maker_of({folders[i] / base.filename(), contested.extension});
    if (!maker.empty()) folder_by_maker.emplace(maker, i);
  }
  const auto claim = [&](std::size_t source, std::size_t folder) {
    Destination& place = destinations[source];
    place.base = folders[folder] / fs::path(place.base).filename();
    if (folder > 0)
      place.warning = fmt::format("another source has the same name, so this one goes to {}",
                                  folders[folder].native());
    unclaimed.erase(folder);
  };

  std::vector<std::size_t> newcomers;
  for (const std::size_t source : rivals) {
    const auto earlier = folder_by_maker.empty()
                             ? folder_by_maker.end()
                             : folder_by_maker.find(fingerprint_or_empty(sources[source].path));
    if (earlier == folder_by_maker.end()) {
      newcomers.push_back(source);
    } else {
      claim(source, folder_by_maker.extract(earlier).mapped());
    }
  }
  for (const std::size_t source : newcomers) claim(source, *unclaimed.begin());
}

}  // namespace

std::vector<Destination> assign_destinations(std::span<const Source> sources,
                                             const ConvertOptions& options) {
  const fs::path output = options.output;
  if (options.output_is_file) {
    if (sources.size() > 1) {
      throw UsageError(fmt::format("-o {} names one file, but there are {} clips", options.output,
                                   sources.size()),
                       "Give -o a folder.");
    }
    return {{output.parent_path() / output.stem(), output.extension().native().substr(1)}};
  }

  std::vector<Destination> destinations;
  std::map<std::string, std::vector<std::size_t>> rivals;
  std::set<std::string> taken;
  for (const Source& source : sources) {
    const std::string base = output / source.subfolder / fs::path(source.path).stem();
    if (source.error.empty()) rivals[lower_case(base)].push_back(destinations.size());
    taken.insert(lower_case(base));
    destinations.push_back({base, std::string(output_extension(options))});
  }
  for (const auto& [name, group] : rivals) {
    if (group.size() > 1) separate(group, sources, taken, destinations);
  }
  return destinations;
}

OutputGuard::OutputGuard(std::span<const Source> sources, bool overwrite) : overwrite_(overwrite) {
  for (const Source& source : sources) {
    std::error_code ignored;
    for (const fs::path& path :
         {fs::path(source.path), fs::canonical(source.path, ignored).parent_path()}) {
      if (const auto identity = identity_of(path)) inputs_.insert(*identity);
    }
  }
}

OutputGuard::Ruling OutputGuard::check(const std::string& path, bool is_sequence,
                                       const Record& wanted) const {
  constexpr std::string_view kElsewhere = "Choose another place with -o.";
  std::error_code ignored;
  if (!fs::exists(fs::symlink_status(path, ignored))) return {Verdict::Free};
  const auto identity = identity_of(path);
  if (identity && inputs_.contains(*identity)) {
    throw Error(fmt::format("its output {} would land on an input", path), kElsewhere);
  }

  const bool right_kind = is_sequence ? fs::is_directory(fs::symlink_status(path, ignored))
                                      : fs::is_regular_file(path, ignored);
  std::optional<Record> record;
  bool whole = true;
  if (right_kind && is_sequence) {
    const SequenceContents contents = inspect_sequence(path);
    record = contents.record;
    whole = record && contents.frames == record->frames;
    if (contents.strangers > 0 && overwrite_) {
      throw Error(
          fmt::format(
              "{} holds files that rushes did not write, so even --overwrite leaves it alone",
              path),
          "Move them away, or choose another place with -o.");
    }
  } else if (right_kind) {
    record = read_record(path);
  }

  if (!record && !(right_kind && fs::is_empty(path, ignored))) {
    throw Error(
        fmt::format("{} exists and was not written by rushes, so even --overwrite leaves it alone",
                    path),
        "Move it away, or choose another place with -o.");
  }
  if (overwrite_) return {Verdict::Replace};
  if (record && whole && record->source == wanted.source && record->settings == wanted.settings)
    return {Verdict::Skip, *record};

  const std::string difference =
      !record                              ? "is empty"
      : record->version > Record::kVersion ? "was written by a later version of rushes"
      : record->source != wanted.source    ? "was made from another source"
      : !whole                             ? "has lost some of its frames"
               : fmt::format("was made with other settings ({})", record->settings);
  throw Error(fmt::format("{} exists and {}", path, difference),
              "Add --overwrite to replace it, or choose another place with -o.");
}

}  // namespace rushes
