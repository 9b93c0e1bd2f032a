#include "host/dailies/output_guard.h"

#include <fmt/core.h>

#include <filesystem>

#include "host/base/error.h"
#include "io/output/writer.h"

namespace rushes {

namespace fs = std::filesystem;

OutputGuard::OutputGuard(std::span<const Source> sources, std::span<const std::string> also_read,
                         const ConvertOptions& options)
    : policy_(options.overwrite), update_(options.update), unattended_(options.unattended) {
  for (const std::string& path : also_read) policy_.add_input(path);
  for (const Source& source : sources) {
    for (const fs::path file : source.files()) {
      std::error_code ignored;
      policy_.add_input(file);
      policy_.add_input(fs::canonical(file, ignored).parent_path());
    }
  }
}

OutputGuard::Decision OutputGuard::check(const std::string& path, bool is_sequence,
                                         const Record& wanted) const {
  std::optional<Record> record;
  bool whole = true;
  const auto is_daily = [&](const std::string& taken) {
    std::error_code ignored;
    if (!is_sequence) return fs::is_regular_file(taken, ignored) && (record = read_record(taken));
    if (!fs::is_directory(fs::symlink_status(taken, ignored))) return false;
    const SequenceContents contents = inspect_sequence(taken);
    record = contents.record;
    whole = record && contents.frames == record->frames;
    if (contents.foreign_files > 0 && policy_.overwrites()) {
      throw Error(
          fmt::format(
              "{} holds files that rushes did not write, so even --overwrite leaves it alone",
              taken),
          "Move them away, or choose another place with -o.");
    }
    return record || fs::is_empty(taken, ignored);
  };
  if (!policy_.check_replaceable(path, is_daily, "choose another place with -o"))
    return {Verdict::Free};

  const auto identity = identity_of(path);
  if (policy_.overwrites()) return {Verdict::Replace, record.value_or(Record()), identity};
  if (record && whole && record->source == wanted.source && record->settings == wanted.settings)
    return {Verdict::Skip, *record, identity};

  if (record && record->version > Record::kVersion) {
    throw Error(path + " exists and was written by a later version of rushes",
                "Use that version, or choose another place with -o.");
  }
  if (record && record->source != wanted.source &&
      (record->recording.empty() || record->recording != wanted.recording)) {
    throw Error(path + " exists and was made from another source, so it is another clip's daily",
                "Choose another place with -o, or another name with --name.");
  }
  if (unattended_ && record && !record->setting("sound").empty() &&
      wanted.setting("sound").empty()) {
    throw Error(path + " has the recorder's sound, which is no longer in the sound folder",
                "Put the roll back, or move the daily away to have it made without.");
  }
  if (update_) return {Verdict::Update, record.value_or(Record()), identity};
  if (record && record->source != wanted.source) {
    throw Error(
        path + " exists and was made from another source, a different copy of this recording",
        "Add --update to write it again, or choose another place with -o.");
  }
  const std::string difference = !record  ? "is empty"
                                 : !whole ? "has lost some of its frames"
                                          : fmt::format("was made with other settings ({})",
                                                        joined(wanted.changes_from(*record), ", "));
  throw Error(fmt::format("{} exists and {}", path, difference),
              "Add --update to write it again (--overwrite does so for every clip), or choose "
              "another place with -o.");
}

}  // namespace rushes
