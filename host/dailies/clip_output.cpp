#include "host/dailies/clip_output.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "host/base/digest.h"
#include "host/base/error.h"
#include "host/base/lock_file.h"
#include "io/mhl/digest.h"
#include "io/output/op_atom.h"

namespace rushes {
namespace {

using Verdict = OutputGuard::Verdict;

std::string track_file(const Destination& place, std::size_t number) {
  return sound_atom_stem(place.base, number) + "." + place.extension;
}

std::string sound_cells_of(const ClipReport& report) {
  const ClipNotes& notes = report.metadata.notes;
  std::string cells = notes.mos ? "mos" : std::filesystem::path(notes.sound).filename();
  for (const auto& [id, value] : report.choices.own) {
    if (id == "sound-offset" || id == "sync" || id == "ltc")
      cells += fmt::format(" {}={}", id, value);
  }
  return cells.empty() ? "" : digest_of(cells);
}

}  // namespace

ClipOutput::ClipOutput(const OutputPlan& plan, const Destination& place, OutputGuard::Wanted wanted,
                       const OutputGuard& guard)
    : format_(plan.format),
      encoder_(plan.encoder),
      is_sequence_(format_.codec->is_still() && !plan.clip.still),
      place_(place),
      record_(wanted.record),
      paths_{is_sequence_ ? place.base : place.file()} {
  if (is_sequence_) format_.name = std::filesystem::path(place.base).filename();
  for (const SoundFormat& track : format_.sound) {
    for (int i = 0; format_.container == Container::MxfAtom && i < track.channels; ++i)
      paths_.push_back(track_file(place, paths_.size()));
  }
  // The last sound file is the first to be published.
  if (const auto last = paths_.size() > 1 ? read_record(paths_.back()) : std::nullopt) {
    const std::optional<Record> picture = read_record(paths_.front());
    wanted.is_half_published = picture && !last->changes_from(*picture).empty();
  }
  for (const std::string& path : paths_)
    decisions_.push_back(guard.check(path, is_sequence_, wanted));
}

const Record* ClipOutput::existing() const {
  const bool whole = std::ranges::count(decisions_, Verdict::Skip,
                                        &OutputGuard::Decision::verdict) == std::ssize(decisions_);
  return whole ? &decisions_.front().existing : nullptr;
}

std::vector<std::string> ClipOutput::changes() const {
  const Record& earlier = decisions_.front().existing;
  return earlier.source.empty() ? std::vector<std::string>() : record_.changes_from(earlier);
}

bool ClipOutput::is_new_to_avid() const {
  const Record& earlier = decisions_.front().existing;
  return format_.container == Container::MxfAtom && !earlier.source.empty() &&
         (earlier.source != record_.source || earlier.settings != record_.settings);
}

// A worse copy of a recording must not take the place of a better one's daily.
void ClipOutput::check_nothing_is_lost() const {
  const Record& earlier = decisions_.front().existing;
  if (decisions_.front().verdict != Verdict::Update || earlier.source.empty() ||
      (earlier.source == record_.source && earlier.whole == record_.whole))
    return;
  const bool is_same_part = std::ranges::all_of(
      std::array{"start", "end", "project-rate", "off-speed"},
      [&](const char* key) { return record_.setting(key) == earlier.setting(key); });
  if ((is_same_part && record_.frames < earlier.frames) ||
      (earlier.damage.empty() && !record_.damage.empty())) {
    throw Error(fmt::format("{} was made from a more complete copy of this recording, and is kept",
                            paths_.front()),
                "Copy the card again, or choose another place with -o.");
  }
}

OutputWriter& ClipOutput::open() {
  writer_.reset();
  pending_.clear();
  std::vector<const File*> files;
  for (const std::string& path : paths_) {
    pending_.emplace_back(path,
                          is_sequence_ ? PendingOutput::Kind::Folder : PendingOutput::Kind::File);
    files.push_back(&pending_.back().file());
  }
  return writer_.emplace(format_, encoder_, [&](const StreamParameters& stream) {
    if (is_sequence_) return open_sequence(format_, pending_.front());
    if (format_.codec->is_still()) return open_still(format_, *files.front());
    if (format_.container == Container::MxfAtom) return open_op_atom(format_, record_, files);
    return open_movie(format_, stream, record_, *files.front());
  });
}

void ClipOutput::publish(const std::function<void(const std::string&, const File&)>& before) {
  check_nothing_is_lost();
  writer_->finish(record_);
  writer_.reset();
  for (std::size_t i = 0; i < paths_.size(); ++i) {
    pending_[i].flush();
    before(paths_[i], pending_[i].file());
  }
  // Two runs must not each publish some of one clip's files.
  std::optional<LockFile> lock;
  if (paths_.size() > 1)
    lock.emplace(LockFile::of_folder(std::filesystem::path(place_.base).parent_path()));
  for (std::size_t i = 0; i < paths_.size(); ++i) {
    // Much time has passed, and the name may have changed hands.
    if (identity_of(paths_[i]) && identity_of(paths_[i]) != decisions_[i].identity) {
      throw Error(fmt::format("something else wrote {} in the meantime", paths_[i]),
                  "Run the command again.", true);
    }
  }
  // The picture goes last, so that a clip is not seen before its sound is there.
  for (std::size_t i = paths_.size(); i-- > 0;)
    pending_[i].publish(decisions_[i].verdict != Verdict::Free);
  if (decisions_.front().verdict != Verdict::Free) remove_spare_tracks();
}

// The daily that was replaced may have had more.
void ClipOutput::remove_spare_tracks() const {
  const Record& replaced = decisions_.front().existing;
  for (std::size_t number = paths_.size();; ++number) {
    const std::optional<Record> record = read_record(track_file(place_, number));
    if (!record || record->source != replaced.source || record->settings != replaced.settings)
      return;
    std::error_code ignored;
    std::filesystem::remove(track_file(place_, number), ignored);
  }
}

std::string whole_hash_of(const ClipReport& report) {
  std::string hashes;
  for (const auto& paths : {report.source.files(), report.sound_files()}) {
    for (const std::string& path : paths)
      hashes += mhl::digest_of(File::open(path), mhl::Format::Xxh128);
  }
  return digest_of(hashes);
}

std::deque<ClipOutput> claim_outputs(const ClipPlan& plan, const ClipReport& report,
                                     std::span<const Destination> places,
                                     const OutputGuard& guard) {
  std::string whole;
  OutputGuard::Wanted wanted{{.source = fingerprint_of(report.source),
                              .recording = plan.clip().recording,
                              .sound_cells = sound_cells_of(report)},
                             [&] { return whole.empty() ? whole = whole_hash_of(report) : whole; }};
  std::deque<ClipOutput> outputs;
  for (std::size_t i = 0; i < plan.outputs.size(); ++i) {
    wanted.record.settings = plan.outputs[i].settings;
    wanted.record.naming = places[i].naming_at(places[i].base);
    outputs.emplace_back(plan.outputs[i], places[i], wanted, guard);
  }
  return outputs;
}

}  // namespace rushes
