#include "host/dailies/output_guard.h"

#include <fmt/core.h>

#include <filesystem>

#include "host/base/error.h"
#include "io/framing/completeness.h"
#include "io/output/writer.h"

namespace rushes {

namespace {

namespace fs = std::filesystem;

// Whether all that has changed is that a damaged clip, or its sound, has been copied again.
bool is_another_try(const Record& wanted, const Record& earlier) {
  return earlier.shows_damage() &&
         std::ranges::all_of(wanted.changes_from(earlier), [&](const std::string& change) {
           return change == "source" || (change == "sound" && !wanted.setting("sound").empty());
         });
}

}  // namespace

OutputGuard::OutputGuard(std::span<const Source> sources, std::span<const std::string> also_read,
                         const ConvertOptions& options)
    : policy_(options.overwrite), update_(options.update), unattended_(options.unattended) {
  for (const std::string& path : also_read) policy_.add_input(path);
  fs::path folder;
  for (const Source& source : sources) {
    for (const fs::path file : source.files()) {
      std::error_code ignored;
      policy_.add_input(file);
      const fs::path real =
          fs::is_symlink(file, ignored) ? fs::canonical(file, ignored) : "." / file;
      if (real.parent_path() != folder) policy_.add_input(folder = real.parent_path());
    }
  }
}

OutputGuard::Decision OutputGuard::check(const std::string& path, bool is_sequence,
                                         const Wanted& output) const {
  const Record& wanted = output.record;
  std::optional<Record> record;
  bool whole = true;
  bool has_foreign_files = false;
  const auto is_daily = [&](const std::string& taken) {
    std::error_code ignored;
    if (!is_sequence) {
      if (!fs::is_regular_file(taken, ignored)) return false;
      record = read_record(taken);
      whole = !is_cut_short(File::open(taken));
      if (record || whole) return record.has_value();
      throw Error(taken + " exists and is cut short, so that nothing says whose it is",
                  "If it is this clip's daily, remove it. Or choose another place with -o.");
    }
    if (!fs::is_directory(fs::symlink_status(taken, ignored))) return false;
    const SequenceContents contents = inspect_sequence(taken);
    record = contents.record;
    whole = record && contents.frames == record->frames && !contents.has_cut_file;
    has_foreign_files = contents.foreign_files > 0;
    return record || fs::is_empty(taken, ignored);
  };
  if (!policy_.check_replaceable(path, is_daily, "choose another place with -o"))
    return {Verdict::Free};

  const auto decide = [&](Verdict verdict) {
    if (verdict == Verdict::Skip || !has_foreign_files)
      return Decision{verdict, record.value_or(Record()), identity_of(path)};
    throw Error(
        path + " holds files that rushes did not write, so even --overwrite leaves it alone",
        "Move them away, or choose another place with -o.");
  };
  if (policy_.overwrites()) return decide(Verdict::Replace);
  if (record && wanted.changes_from(*record).empty()) {
    const bool is_same_copy = record->whole.empty() || record->whole == output.whole_hash();
    return decide(whole && is_same_copy ? Verdict::Skip : Verdict::Update);
  }

  if (record && record->version > Record::kVersion) {
    throw Error(path + " exists and was written by a later version of rushes",
                "Use that version, or choose another place with -o.");
  }
  if (record && record->source != wanted.source &&
      (record->recording.empty() || record->recording != wanted.recording)) {
    throw Error(path + " exists and was made from another source, so it is another clip's daily",
                update_ && !record->naming.empty()
                    ? "If that clip has another name now, remove it. Or change --name or -o."
                    : "Choose another place with -o, or another name with --name.");
  }
  // Sound that goes because someone has said so is not lost.
  if (unattended_ && record && record->sound_cells == wanted.sound_cells &&
      !record->setting("sound").empty() && wanted.setting("sound").empty()) {
    throw Error(path + " has the recorder's sound, which is no longer in the sound folder",
                "Put the roll back, or mark the clip as MOS to have it made without.");
  }
  if (update_ || output.is_half_published || (record && is_another_try(wanted, *record)))
    return decide(Verdict::Update);
  if (record && record->source != wanted.source) {
    throw Error(
        path + " exists and was made from another source, a different copy of this recording",
        "Add --update to write it again, or choose another place with -o.");
  }
  const std::string difference = !record ? "is empty"
                                         : fmt::format("was made with other settings ({})",
                                                       joined(wanted.changes_from(*record), ", "));
  throw Error(fmt::format("{} exists and {}", path, difference),
              "Add --update to write it again (--overwrite does so for every clip), or choose "
              "another place with -o.");
}

}  // namespace rushes
