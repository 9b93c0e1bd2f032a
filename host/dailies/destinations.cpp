#include "host/dailies/destinations.h"

#include <fmt/core.h>

#include <filesystem>
#include <map>
#include <set>

#include "host/base/digest.h"
#include "host/base/error.h"
#include "host/dailies/discovery/cards.h"
#include "host/options/name_template.h"
#include "io/files/text_file.h"
#include "io/output/writer.h"

namespace rushes {
namespace {

namespace fs = std::filesystem;

// Avid reads only numbered folders. A007 is 1007 and B003 is 2003, as assistants number them.
std::string card_number(const std::string& card) {
  if (card.empty()) return "1";
  const std::string camera = std::to_string(card[0] - 'A' + 1);
  if (starts_like(card, "A999") && !starts_like(card, "A9999")) return camera + card.substr(1, 3);
  if (starts_like(card, "A_9999")) return camera + card.substr(2, 4);
  return std::to_string(100000 + std::stoul(digest_of(card).substr(0, 8), nullptr, 16) % 900000);
}

NameFields name_fields(const ClipReport& report, const std::string& name,
                       const ConvertOptions& options) {
  const Source& source = report.source;
  NameFields fields{
      .folder = fs::path(options.subfolder) / source.subfolder,
      .name = name,
      .card = source.card,
      .card_number = card_number(source.card.empty() ? source.subfolder : source.card),
      .reel = report.metadata.reel,
      .scene = report.metadata.scene(),
      .take = report.metadata.take(),
      .codec = std::string(options.codec->id)};
  if (const auto& clip = report.clip) {
    fields.camera = report.metadata.camera(*clip);
    fields.date = shoot_date(*clip, report.metadata);
    if (const auto start = report.timecode()) fields.timecode = start->text();
    std::erase_if(fields.timecode, [](char letter) { return letter > '9'; });
  }
  return fields;
}

std::string key_of(const Destination& place) {
  return name_key(fs::path(place.file()).lexically_normal().native());
}

// Beside an OP-Atom clip X, the name X_A01 is that of X's own sound.
std::string contested_key(const Destination& place, const std::set<std::string>& taken) {
  const std::string clip = key_of({stem_of_picture(place.base), place.extension});
  return place.is_avid_media && taken.contains(clip) ? clip : key_of(place);
}

// The first of the rivals keeps the place, and the others get numbered subfolders; but each goes
// back to where an earlier run put it, in whatever order they are named now.
void separate(const std::vector<Claim>& collisions, std::set<std::string>& taken) {
  const Destination contested = *collisions[0].place;
  const fs::path base = contested.base;
  const std::string parent = base.parent_path().filename();
  const bool beside = contested.is_avid_media && !parent.empty() && parent.size() < 9 &&
                      parent.find_first_not_of("0123456789") == std::string::npos;
  std::vector<fs::path> folders{base.parent_path()};
  for (int number = 2; folders.size() < collisions.size(); ++number) {
    const fs::path folder =
        beside ? fs::path(base.parent_path().native() + fmt::format("{:03}", number))
               : base.parent_path() / std::to_string(number);
    if (taken.insert(key_of({folder / base.filename(), contested.extension})).second)
      folders.push_back(folder);
  }

  std::multimap<std::string, std::size_t> folder_by_maker;
  std::set<std::size_t> unclaimed;
  for (std::size_t i = 0; i < folders.size(); ++i) {
    unclaimed.insert(i);
    if (const auto record = record_at({folders[i] / base.filename(), contested.extension}))
      folder_by_maker.emplace(record->source, i);
  }
  const auto claim = [&](const Claim& claimant, std::size_t folder) {
    Destination& place = *claimant.place;
    place.base = folders[folder] / fs::path(place.base).filename();
    if (folder > 0)
      place.warning = fmt::format("another source has the same name, so this one goes to {}",
                                  folders[folder].native());
    unclaimed.erase(folder);
  };

  std::vector<Claim> newcomers;
  for (const Claim& claimant : collisions) {
    const auto earlier = folder_by_maker.empty()
                             ? folder_by_maker.end()
                             : folder_by_maker.find(fingerprint_or_empty(*claimant.source));
    if (earlier == folder_by_maker.end()) {
      newcomers.push_back(claimant);
    } else {
      claim(claimant, folder_by_maker.extract(earlier).mapped());
    }
  }
  for (const Claim& claimant : newcomers) claim(claimant, *unclaimed.begin());
}

}  // namespace

std::string Destination::naming_at(const std::string& other_base) const {
  if (name_rule.empty()) return {};
  return digest_of(name_rule + "\n" +
                   fs::path(other_base).lexically_relative(output_folder).native());
}

std::string fingerprint_or_empty(const Source& source) {
  try {
    return fingerprint_of(source);
  } catch (const Error&) {
    return {};
  }
}

std::optional<Record> record_at(const Destination& place) {
  std::error_code ignored;
  auto record = read_record(place.file());
  if (!record && fs::is_directory(place.base, ignored))
    record = inspect_sequence(place.base).record;
  return record;
}

Destination wanted_place(const ClipReport& report, const std::string& name,
                         const ConvertOptions& options) {
  const fs::path output = options.output;
  if (options.output_is_file)
    return {output.parent_path() / output.stem(), output.extension().native().substr(1)};
  const NameFields fields = name_fields(report, name, options);
  Destination place{output / expand_name(options.name_template, fields),
                    std::string(output_extension(options)),
                    options.container == Container::MxfAtom};
  // One part of a clip does not stand for another.
  if (!needs_only_the_path(options.name_template) && !options.start && !options.end) {
    place.output_folder = output;
    place.name_rule =
        fmt::format("{}\n{}\n{}", options.name_template, fields.codec,
                    expand_name(options.name_template,
                                {fields.folder, fields.name, fields.card, fields.card_number}));
  }
  return place;
}

void separate_collisions(std::span<const Claim> claims) {
  std::map<std::string, std::vector<Claim>> collisions;
  std::set<std::string> taken;
  for (const Claim& claim : claims) taken.insert(key_of(*claim.place));
  for (const Claim& claim : claims) collisions[contested_key(*claim.place, taken)].push_back(claim);
  for (const auto& [name, group] : collisions) {
    if (group.size() > 1) separate(group, taken);
  }
}

}  // namespace rushes
