#include "host/dailies/superseded.h"

#include <filesystem>

#include "host/base/stop.h"
#include "host/dailies/discovery/cards.h"
#include "io/output/writer.h"

namespace rushes {
namespace {

namespace fs = std::filesystem;

// It is empty for anything but a daily, or a folder that holds nothing else.
std::optional<Record> record_of_daily(const std::string& path) {
  std::error_code ignored;
  const fs::file_status status = fs::symlink_status(path, ignored);
  if (is_regular_file(status)) return read_record(path);
  if (!is_directory(status)) return std::nullopt;
  const SequenceContents contents = inspect_sequence(path);
  return contents.foreign_files == 0 ? contents.record : std::nullopt;
}

// A sequence loses its name first, so that no part of one is left under it.
void remove_daily(const std::string& path) {
  const PendingOutput bin(
      path, fs::is_directory(path) ? PendingOutput::Kind::Folder : PendingOutput::Kind::File);
  if (std::rename(path.c_str(), bin.path().c_str()) != 0) throw file_error("remove", path, errno);
}

// Two dailies that share this stand for each other. An output that is only dropped has no such
// heir.
std::string kind_of(const Record& record) { return record.source + " " + record.setting("codec"); }

struct Heir {
  const Source* source;
  const Destination* place;
};

// `base` is the file's name without its extension, or a sequence's folder.
bool is_earlier_name(const std::string& base, const Record& record, const Destination& place) {
  return std::ranges::any_of(std::array{base, stem_of_picture(base)}, [&](const std::string& each) {
    return record.naming == place.naming_at(each) && each != place.base;
  });
}

void find_below(const std::string& folder, std::span<const Heir> heirs,
                std::set<std::string>& found) {
  std::multimap<std::string, const Destination*> by_source;
  std::set<std::string> extensions;
  for (const Heir& heir : heirs) {
    by_source.emplace(fingerprint_or_empty(*heir.source), heir.place);
    extensions.insert("." + heir.place->extension);
  }
  std::error_code failure;
  for (fs::recursive_directory_iterator
           entry(folder, fs::directory_options::skip_permission_denied, failure),
       end;
       !failure && entry != end; entry.increment(failure)) {
    throw_if_stopped();
    const fs::path& path = entry->path();
    std::error_code ignored;
    const bool is_folder = entry->is_directory(ignored);
    if (!is_folder && !extensions.contains(path.extension())) continue;
    const std::optional<Record> record =
        is_folder ? record_of_sequence(path) : record_of_daily(path);
    if (!record) continue;
    entry.disable_recursion_pending();
    const std::string base = is_folder ? path : path.parent_path() / path.stem();
    const auto [first, last] = by_source.equal_range(record->source);
    if (std::any_of(first, last,
                    [&](const auto& heir) { return is_earlier_name(base, *record, *heir.second); }))
      found.insert(path);
  }
}

}  // namespace

std::set<std::string> find_earlier_names(const BatchPlan& batch) {
  std::map<std::string, std::vector<Heir>> by_folder;
  for (std::size_t i = 0; i < batch.clips.size(); ++i) {
    for (const Destination& place : batch.clips[i].destinations) {
      if (batch.reports[i].error.empty() && !place.name_rule.empty())
        by_folder[place.output_folder].push_back({&batch.reports[i].source, &place});
    }
  }
  std::set<std::string> found;
  for (const auto& [folder, heirs] : by_folder) find_below(folder, heirs, found);
  return found;
}

void remove_superseded(const std::set<std::string>& earlier, const Logs& logs, RunReport& run) try {
  if (earlier.empty()) return;
  // Where names ignore case, a new name may still be the old file.
  std::set<std::optional<FileIdentity>> current;
  std::map<std::string, ClipReport*> heirs;
  for (ClipReport& report : run.clips) {
    for (const std::string& path : report.output_paths()) {
      current.insert(identity_of(path));
      if (earlier.contains(path)) continue;
      if (const auto record = record_of_daily(path)) heirs[kind_of(*record)] = &report;
    }
  }
  for (const std::string& path : earlier) {
    const auto record = current.contains(identity_of(path)) ? std::nullopt : record_of_daily(path);
    if (!record || !heirs.contains(kind_of(*record))) continue;
    ClipReport& report = *heirs[kind_of(*record)];
    if (!report.damage.empty() && !record->shows_damage()) {
      report.warn_once(path + " was made before it was damaged, and is kept");
    } else {
      logs.note_removal(path);
      remove_daily(path);
      run.removed.push_back(path);
    }
  }
} catch (const Error& error) {
  run.errors.push_back(error);
}

}  // namespace rushes
