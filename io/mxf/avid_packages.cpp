#include "io/mxf/avid_packages.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "io/mxf/descriptors.h"
#include "io/sound/pcm.h"

namespace rushes::avid {
namespace {

using namespace mxf;

constexpr Property kDataDefinition{0x0201, "020407010000000000"};
constexpr Property kDuration{0x0202, "020702020101030000"};
constexpr Property kComponents{0x1001, "020601010406090000"};
constexpr Property kSourcePackage{0x1101, "020601010301000000"};
constexpr Property kSourceTrack{0x1102, "020601010302000000"};
constexpr Property kStartPosition{0x1201, "020702010301040000"};
constexpr Property kStartTimecode{0x1501, "020702010301050000"};
constexpr Property kTimecodeBase{0x1502, "020404010102060000"};
constexpr Property kDropFrame{0x1503, "010404010105000000"};
constexpr Property kPackages{0x1901, "020601010405010000"};
constexpr Property kEssenceData{0x1902, "020601010405020000"};
constexpr Property kLinkedPackage{0x2701, "020601010601000000"};
constexpr Property kLastModified{0x3b02, "020702011002040000"};
constexpr Property kContentStorage{0x3b03, "020601010402010000"};
constexpr Property kVersion{0x3b05, "020301020105000000"};
constexpr Property kIdentifications{0x3b06, "020601010406040000"};
constexpr Property kObjectModelVersion{0x3b07, "020301020104000000"};
constexpr Property kPrimaryPackage{0x3b08, "040601010401080000"};
constexpr Property kPattern{0x3b09, "050102020300000000"};
constexpr Property kContainers{0x3b0a, "050102021002010000"};
constexpr Property kSchemes{0x3b0b, "050102021002020000"};
constexpr Property kIndexStream{0x3f06, "040103040500000000"};
constexpr Property kBodyStream{0x3f07, "040103040400000000"};
constexpr Property kPackageId{0x4401, "010101151000000000"};
constexpr Property kPackageName{0x4402, "010103030201000000"};
constexpr Property kTracks{0x4403, "020601010406050000"};
constexpr Property kPackageModified{0x4404, "020702011002050000"};
constexpr Property kPackageCreated{0x4405, "020702011001030000"};
constexpr Property kComments{0x4406, "02030201020c000000"};
constexpr Property kDescriptor{0x4701, "020601010402030000"};
constexpr Property kTrackId{0x4801, "020107010100000000"};
constexpr Property kTrackName{0x4802, "020107010201000000"};
constexpr Property kSegment{0x4803, "020601010402040000"};
constexpr Property kTrackNumber{0x4804, "020104010300000000"};
constexpr Property kEditRate{0x4b01, "020530040500000000"};
constexpr Property kOrigin{0x4b02, "020702010301030000"};
constexpr Property kTagName{0x5001, "020302010209010000"};
constexpr Property kTagValue{0x5003, "02030201020a010000"};

constexpr std::string_view kPictureData = "060e2b34040101010103020201000000";
constexpr std::string_view kSoundData = "060e2b34040101010103020202000000";
constexpr std::string_view kTimecodeData = "060e2b34040101010103020101000000";

// Avid's own tapes are this long, which leaves room for a clip that passes midnight.
constexpr std::int64_t kTapeSeconds = 120 * 3600;
constexpr int kFileTrackId = 1;

std::string channel_name(const SoundFormat& track, int channel) {
  if (channel < std::ssize(track.channel_names) && !track.channel_names[channel].empty())
    return track.channel_names[channel];
  if (track.channels == 1 || track.title.empty()) return track.title;
  return fmt::format("{} {}", track.title, channel + 1);
}

// A string with its type in front, little-endian as Avid writes it.
std::string tagged_text(std::string_view value) {
  std::string units = text(value);
  for (std::size_t at = 0; at < units.size(); at += 2) std::swap(units[at], units[at + 1]);
  return from_hex("4c0002100100000000060e2b3401040101") + units;
}

// All that makes one clip differ from another.
std::string identity_of(const OutputFormat& format, const Record& record,
                        const std::vector<Atom>& atoms) {
  std::vector<std::string> parts{record.source, record.settings, format.name, format.reel,
                                 format.timecode ? format.timecode->text() : ""};
  for (const Atom& atom : atoms) parts.push_back(atom.name);
  for (const auto& [name, value] : format.comments) parts.insert(parts.end(), {name, value});
  return id_from(joined(parts, {"\0", 1}));
}

class Metadata {
 public:
  Metadata(const OutputFormat& format, const Record& record, const std::vector<Atom>& atoms)
      : format_(format),
        record_(record),
        atoms_(atoms),
        identity_(identity_of(format, record, atoms)) {}

  std::string bytes(int atom) && {
    // The shared packages come first, so that their sets have the same ids in every file.
    const std::string material = material_package();
    const std::string tape = tape_package();
    const std::string file = file_package(atom);
    const std::string essence = add(SetKind::EssenceData, {{kLinkedPackage, file_umid(atom)},
                                                           {kIndexStream, number(kIndexId, 4)},
                                                           {kBodyStream, number(kBodyId, 4)}});
    const std::string storage =
        add(SetKind::ContentStorage,
            {{kPackages, batch({material, file, tape})}, {kEssenceData, batch({essence})}});
    const std::string maker =
        add(SetKind::Identification, identification_items(identity_, format_.creation_time));
    add(SetKind::Preface, {{kLastModified, timestamp(format_.creation_time)},
                           {kVersion, number(0x0103, 2)},
                           {kObjectModelVersion, number(1, 4)},
                           {kPrimaryPackage, file},
                           {kIdentifications, batch({maker})},
                           {kContentStorage, storage},
                           {kPattern, from_hex(kOperationalPattern)},
                           {kContainers, batch({from_hex(atoms_[atom].container_label)})},
                           {kSchemes, number(0, 4) + number(16, 4)}});
    // A set is made after those that it refers to, and the preface must be first.
    std::ranges::reverse(sets_);
    return primer_.bytes() + joined(sets_, "");
  }

 private:
  struct Slot {
    int id;
    // V1 and A1 are both 1. In a file package, it is the end of the essence's key.
    std::string number;
    std::string name;
    Ratio rate;
    std::string_view data;
    std::int64_t duration;
  };

  // Returns the set's id, by which others refer to it.
  std::string add(SetKind kind, Items items) {
    std::string id = id_from(identity_ + std::to_string(sets_.size()));
    sets_.push_back(primer_.set(kind, id, std::move(items)));
    return id;
  }

  std::string umid(const std::string& role) const {
    return from_hex("060a2b340101010501010f2013000000") + id_from(identity_ + role);
  }
  std::string file_umid(int atom) const { return umid(fmt::format("file {}", atom)); }

  std::int64_t first_frame() const { return format_.timecode ? format_.timecode->frame : 0; }

  std::int64_t edit_units(int atom, std::int64_t frames) const {
    const Atom& each = atoms_[atom];
    return each.is_picture() ? frames
                             : samples_before_frame(frames, format_.rate, each.edit_rate.num);
  }

  Slot slot_of(int atom) const {
    const Atom& each = atoms_[atom];
    return {atom + 1,
            number(std::max(atom, 1), 4),
            each.name,
            each.edit_rate,
            each.is_picture() ? kPictureData : kSoundData,
            edit_units(atom, record_.frames)};
  }

  // A track of one component.
  std::string track(const Slot& slot, SetKind kind, const Items& details) {
    Items common{{kDataDefinition, from_hex(slot.data)}, {kDuration, number(slot.duration, 8)}};
    Items component = common;
    component.insert(component.end(), details.begin(), details.end());
    common.push_back({kComponents, batch({add(kind, component)})});
    Items items{{kTrackId, number(slot.id, 4)},
                {kTrackNumber, slot.number},
                {kEditRate, rational(slot.rate)},
                {kOrigin, number(0, 8)},
                {kSegment, add(SetKind::Sequence, common)}};
    if (!slot.name.empty()) items.push_back({kTrackName, text(slot.name)});
    return add(SetKind::Track, items);
  }

  std::string track_from(const Slot& slot, const std::string& package, int track_id,
                         std::int64_t start) {
    return track(slot, SetKind::SourceClip,
                 {{kStartPosition, number(start, 8)},
                  {kSourcePackage, package},
                  {kSourceTrack, number(track_id, 4)}});
  }

  std::string timecode_track(std::int64_t start, std::int64_t frames) {
    const int id = static_cast<int>(atoms_.size()) + 1;
    const bool drop = format_.timecode && format_.timecode->drop;
    return track({id, number(1, 4), "", format_.rate, kTimecodeData, frames}, SetKind::Timecode,
                 {{kStartTimecode, number(start, 8)},
                  {kTimecodeBase, number(labels_per_second(format_.rate), 2)},
                  {kDropFrame, number(drop ? 1 : 0, 1)}});
  }

  std::string package(SetKind kind, const std::string& id, const std::string& name,
                      const std::vector<std::string>& tracks, Item more) {
    const std::string date = timestamp(format_.creation_time);
    return add(kind, {{kPackageId, id},
                      {kPackageName, text(name)},
                      {kPackageCreated, date},
                      {kPackageModified, date},
                      {kTracks, batch(tracks)},
                      std::move(more)});
  }

  std::string material_package() {
    std::vector<std::string> tracks(atoms_.size());
    for (int atom = 0; atom < std::ssize(atoms_); ++atom)
      tracks[atom] = track_from(slot_of(atom), file_umid(atom), kFileTrackId, 0);
    // Avid goes by the tape's timecode. Other readers look only here.
    tracks.push_back(timecode_track(first_frame(), record_.frames));
    std::vector<std::string> comments;
    const auto comment = [&](std::string_view name, std::string_view value) {
      comments.push_back(
          add(SetKind::TaggedValue, {{kTagName, text(name)}, {kTagValue, tagged_text(value)}}));
    };
    for (const auto& [name, value] : format_.comments) comment(name, value);
    comment("rushes", trimmed(record_.padded_text()));
    return package(SetKind::MaterialPackage, umid("material"), format_.name, tracks,
                   {kComments, batch(comments)});
  }

  std::string tape_package() {
    const std::int64_t frames = kTapeSeconds * labels_per_second(format_.rate);
    std::vector<std::string> tracks;
    for (int atom = 0; atom < std::ssize(atoms_); ++atom) {
      Slot slot = slot_of(atom);
      slot.rate = format_.rate;
      slot.duration = frames;
      tracks.push_back(track_from(slot, std::string(32, '\0'), 0, 0));
    }
    tracks.push_back(timecode_track(0, frames));
    return package(SetKind::SourcePackage, umid("tape"),
                   format_.reel.empty() ? format_.name : format_.reel, tracks,
                   {kDescriptor, add(SetKind::TapeDescriptor, {})});
  }

  std::string file_package(int atom) {
    const Atom& own = atoms_[atom];
    Slot slot = slot_of(atom);
    const int tape_track = std::exchange(slot.id, kFileTrackId);
    slot.number = from_hex(own.essence_key).substr(12);
    const std::int64_t start = edit_units(atom, first_frame());

    Items items{{kLinkedTrack, number(kFileTrackId, 4)},
                {kSampleRate, rational(own.edit_rate)},
                {kContainerDuration, number(slot.duration, 8)},
                {kEssenceContainer, from_hex(own.container_label)}};
    const Items details = own.is_picture() ? picture_items(format_)
                                           : mono_sound_items(own.edit_rate.num, own.sample_bytes);
    items.insert(items.end(), details.begin(), details.end());
    const std::string descriptor =
        add(own.is_picture() ? SetKind::YccDescriptor : SetKind::WaveDescriptor, items);
    return package(SetKind::SourcePackage, file_umid(atom), format_.name,
                   {track_from(slot, umid("tape"), tape_track, start)}, {kDescriptor, descriptor});
  }

  const OutputFormat& format_;
  const Record& record_;
  const std::vector<Atom>& atoms_;
  std::string identity_;
  Primer primer_;
  std::vector<std::string> sets_;
};

}  // namespace

// All essence is clip-wrapped: one key for the whole of it.
std::vector<Atom> atoms_of(const OutputFormat& format) {
  const bool prores = format.codec->is(kProRes);
  std::vector<Atom> atoms{
      {"", 0, format.rate,
       prores ? "060e2b340401010d0d010301021c0200" : "060e2b340401010a0d01030102110200",
       prores ? "060e2b34010201010d01030115011701" : "060e2b34010201010d01030115010d01"}};
  for (const SoundFormat& track : format.sound) {
    for (int channel = 0; channel < track.channels; ++channel) {
      atoms.push_back({channel_name(track, channel), pcm_sample_bytes(track.samples),
                       Ratio{track.sample_rate, 1}, "060e2b34040101010d01030102060200",
                       "060e2b34010201010d01030116010201"});
    }
  }
  return atoms;
}

std::string header_metadata(const OutputFormat& format, const Record& record,
                            const std::vector<Atom>& atoms, int atom) {
  return Metadata(format, record, atoms).bytes(atom);
}

}  // namespace rushes::avid
