#include "host/dailies/output_guard.h"

#include <fmt/core.h>

#include <filesystem>

#include "host/base/error.h"
#include "io/output/writer.h"

namespace rushes {

namespace fs = std::filesystem;

OutputGuard::OutputGuard(std::span<const Source> sources, std::span<const std::string> also_read,
                         const ConvertOptions& options)
    : overwrite_(options.overwrite), update_(options.update), unattended_(options.unattended) {
  for (const std::string& path : also_read) inputs_.add(path);
  for (const Source& source : sources) {
    for (const fs::path file : source.files()) {
      std::error_code ignored;
      inputs_.add(file);
      inputs_.add(fs::canonical(file, ignored).parent_path());
    }
  }
}

OutputGuard::Decision OutputGuard::check(const std::string& path, bool is_sequence,
                                         const Record& wanted) const {
  if (!is_taken(path)) return {Verdict::Free};
  inputs_.check_not_among(path, "Choose another place with -o.");
  const auto identity = identity_of(path);

  std::error_code ignored;
  const bool right_kind = is_sequence ? fs::is_directory(fs::symlink_status(path, ignored))
                                      : fs::is_regular_file(path, ignored);
  std::optional<Record> record;
  bool whole = true;
  if (right_kind && is_sequence) {
    const SequenceContents contents = inspect_sequence(path);
    record = contents.record;
    whole = record && contents.frames == record->frames;
    if (contents.foreign_files > 0 && overwrite_) {
      throw Error(
          fmt::format(
              "{} holds files that rushes did not write, so even --overwrite leaves it alone",
              path),
          "Move them away, or choose another place with -o.");
    }
  } else if (right_kind) {
    record = read_record(path);
  }

  if (!record && !(right_kind && fs::is_empty(path, ignored)))
    throw not_written_by_rushes(path, "Move it away, or choose another place with -o.");
  if (overwrite_) return {Verdict::Replace, record.value_or(Record()), identity};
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
