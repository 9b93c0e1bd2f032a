#include "io/looks/cdl_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <climits>
#include <utility>

#include "host/base/error.h"
#include "io/editorial/ale.h"
#include "io/files/text_file.h"
#include "io/files/xml.h"

namespace rushes {
namespace {

constexpr std::size_t kMaxCdlBytes = std::size_t{64} << 20U;
constexpr std::string_view kCorrectOrExport = "Correct it, or export the file again.";

// `where` names the value, for an error.
std::vector<double> numbers_in(std::string_view text, std::size_t count, const std::string& where) {
  std::vector<double> numbers;
  std::vector<std::string_view> words = words_of(text, " \t\n();:");
  // Commas part the numbers only if nothing else does; otherwise they are decimal commas.
  if (words.size() < count) words = words_of(text, " \t\n();:,");
  for (std::string_view word : words) {
    if (word.ends_with(',')) word.remove_suffix(1);
    const std::optional<double> number = parse_number(word);
    if (!number || std::abs(*number) > 1000)
      throw Error(fmt::format("{} holds '{}', which is not a number of a CDL", where, word),
                  kCorrectOrExport);
    numbers.push_back(*number);
  }
  if (numbers.size() != count)
    throw Error(fmt::format("{} has {} numbers, not {}", where, numbers.size(), count),
                kCorrectOrExport);
  return numbers;
}

void set_sop(Cdl& cdl, std::string_view text, const std::string& where) {
  const std::vector<double> n = numbers_in(text, 9, where);
  cdl = {{n[0], n[1], n[2]}, {n[3], n[4], n[5]}, {n[6], n[7], n[8]}, cdl.saturation};
}

void add_name(CdlEntry& entry, std::string_view name) {
  name = trimmed(name.substr(name.find_last_of("/\\") + 1));
  if (name.empty()) return;
  entry.names.push_back(name_key(name));
  const std::size_t dot = name.rfind('.');
  const bool has_extension = dot != std::string_view::npos && name.size() - dot <= 5 &&
                             !parse_number(name.substr(dot + 1));
  if (has_extension) entry.names.push_back(name_key(name.substr(0, dot)));
}

pugi::xml_node node_of(const pugi::xml_node& parent, std::string_view name,
                       std::string_view other) {
  const pugi::xml_node node = xml::child(parent, name);
  return node ? node : xml::child(parent, other);
}

// Numbers that are misplaced, misspelt or given twice would be passed over, and leave no grade.
// Descriptions and makers' own notes are let through.
void check_children(const pugi::xml_node& parent, std::initializer_list<std::string_view> allowed,
                    const std::string& where) {
  const auto holds_numbers = [](const pugi::xml_node& node) {
    const std::vector<std::string_view> words = words_of(node.text().get(), " \t\n,");
    return !words.empty() && words.size() <= 3 &&
           std::ranges::all_of(words, [](auto word) { return parse_number(word).has_value(); });
  };
  for (const pugi::xml_node& node : parent.children()) {
    const auto is_it = [&](std::string_view name) { return xml::is_named(node, name); };
    const auto* known = std::ranges::find_if(allowed, is_it);
    const bool is_note = id_key(node.name()).ends_with("description") ||
                         (!holds_numbers(node) && !node.find_child(holds_numbers));
    if (known != allowed.end() ? xml::child(parent, *known) == node : is_note) continue;
    throw Error(fmt::format("{} has <{}> {}", where, node.name(),
                            known != allowed.end() ? "twice" : "where it does not belong"),
                kCorrectOrExport);
  }
}

// A file that ends with no line end, in a bare 0 or in a number shorter than the fixed width of
// the one that it is `like`, was cut off there.
void check_last_number(std::string_view text, std::string_view value, std::string_view like,
                       int line) {
  const auto decimals = [](std::string_view number) {
    const std::size_t point = number.find_first_of(".,");
    return point == std::string_view::npos
               ? 0
               : std::min(number.find_first_not_of("0123456789", point + 1), number.size()) -
                     point - 1;
  };
  if (value.empty() || !text.ends_with(value)) return;
  const bool is_open = std::ranges::count(value, '(') > std::ranges::count(value, ')');
  const bool is_short = decimals(like) >= 3 && decimals(value) < decimals(like);
  if (is_open || value.ends_with('.') || value == "0" || is_short) {
    throw Error(fmt::format("line {} is cut off, at '{}'", line, value),
                "Export the file again, or if that value is whole, end the line.");
  }
}

CdlEntry from_correction(const pugi::xml_node& correction) {
  CdlEntry entry;
  const std::string id = xml::attribute(correction, "id");
  add_name(entry, id);
  add_name(entry, xml::attribute(xml::child(correction.parent(), "MediaRef"), "ref"));
  const std::string where = fmt::format("correction '{}'", id);
  const pugi::xml_node sop = node_of(correction, "SOPNode", "ASC_SOP");
  const pugi::xml_node sat = node_of(correction, "SatNode", "ASC_SAT");
  check_children(correction, {"SOPNode", "ASC_SOP", "SatNode", "ASC_SAT"}, where);
  check_children(sop, {"Slope", "Offset", "Power"}, "the SOPNode of " + where);
  check_children(sat, {"Saturation"}, "the SatNode of " + where);
  const auto read = [&](const pugi::xml_node& node, std::string_view name, std::span<double> into) {
    if (const pugi::xml_node value = xml::child(node, name))
      std::ranges::copy(
          numbers_in(xml::text(value), into.size(), fmt::format("the {} of {}", name, where)),
          into.begin());
  };
  read(sop, "Slope", entry.cdl.slope);
  read(sop, "Offset", entry.cdl.offset);
  read(sop, "Power", entry.cdl.power);
  read(sat, "Saturation", {&entry.cdl.saturation, 1});
  return entry;
}

std::vector<CdlEntry> from_xml(std::string_view text, bool& for_every_clip) {
  pugi::xml_document document;
  if (const auto parsed = xml::parse(document, text); !parsed) {
    const auto line = 1 + std::ranges::count(text.substr(0, parsed.offset), '\n');
    throw Error(fmt::format("line {} is not well-formed XML ({})", line, parsed.description()),
                kCorrectOrExport);
  }
  const std::vector<pugi::xml_node> corrections = xml::find_all(document, "ColorCorrection");
  // A collection is looked up by id; a lone decision names its clip, if at all, in a MediaRef.
  for_every_clip = corrections.size() == 1 && !xml::find(document, "MediaRef") &&
                   (!xml::is_named(document.document_element(), "ColorCorrectionCollection") ||
                    xml::attribute(corrections[0], "id").empty());
  std::vector<CdlEntry> entries(corrections.size());
  std::ranges::transform(corrections, entries.begin(), from_correction);
  return entries;
}

std::vector<CdlEntry> from_ale(std::string_view text) {
  const AleTable table = parse_ale(text);
  std::vector<CdlEntry> entries;
  for (const AleTable::Row& row : table.rows) {
    const std::string sop = table.cell(row, "ASC_SOP");
    const std::string saturation = table.cell(row, "ASC_SAT");
    if (&row == &table.rows.back() && !text.ends_with('\n')) {
      if (row.cells.size() < table.columns.size() &&
          table.rows.front().cells.size() > row.cells.size() && saturation.empty() &&
          !text.ends_with('\t'))
        throw Error(fmt::format("line {} is cut off", row.line), kCorrectOrExport);
      check_last_number(text, sop, "", row.line);
      check_last_number(text, saturation, table.cell(table.rows.front(), "ASC_SAT"), row.line);
    }
    if (sop.empty() && saturation.empty()) continue;
    CdlEntry& entry = entries.emplace_back(CdlEntry{.reel = name_key(table.cell(row, "Tape")),
                                                    .start = table.cell(row, "Start"),
                                                    .end = table.cell(row, "End")});
    if (!sop.empty()) set_sop(entry.cdl, sop, fmt::format("the ASC_SOP on line {}", row.line));
    if (!saturation.empty())
      entry.cdl.saturation =
          numbers_in(saturation, 1, fmt::format("the ASC_SAT on line {}", row.line))[0];
    for (const char* column : {"Name", "Source File", "UNC"})
      add_name(entry, table.cell(row, column));
  }
  return entries;
}

// What follows `key` at the start of a comment, less any colon.
std::optional<std::string_view> after(std::string_view comment, std::string_view key) {
  if (lower_case(comment.substr(0, key.size())) != key) return std::nullopt;
  const std::string_view rest = trimmed(comment.substr(key.size()));
  return rest.starts_with(':') ? trimmed(rest.substr(1)) : rest;
}

std::vector<CdlEntry> from_edl(std::string_view text) {
  std::vector<CdlEntry> entries;
  CdlEntry event;
  bool graded = false;
  std::string_view last_saturation;
  int number = 0;
  for (const std::string_view line : split(text, '\n')) {
    ++number;
    const std::vector<std::string_view> words = words_of(line);
    if (words.size() >= 8 && words[0].find_first_not_of("0123456789") == std::string_view::npos) {
      if (std::exchange(graded, false)) entries.push_back(event);
      event = {.reel = name_key(words[1]),
               .start = std::string(words.end()[-4]),
               .end = std::string(words.end()[-3])};
      continue;
    }
    const std::string_view comment =
        line.substr(std::min(line.find_first_not_of("* \t"), line.size()));
    if (const auto sop = after(comment, "asc_sop")) {
      if (sop->end() == text.end()) check_last_number(text, *sop, "", number);
      set_sop(event.cdl, *sop, fmt::format("the ASC_SOP on line {}", number));
      graded = true;
    } else if (const auto saturation = after(comment, "asc_sat")) {
      if (saturation->end() == text.end())
        check_last_number(text, *saturation, last_saturation, number);
      last_saturation = *saturation;
      event.cdl.saturation =
          numbers_in(*saturation, 1, fmt::format("the ASC_SAT on line {}", number))[0];
      graded = true;
    } else if (const std::string key = id_key(comment);
               key.starts_with("ascsop") || key.starts_with("ascsat")) {
      throw Error(fmt::format("line {} should spell its key ASC_SOP or ASC_SAT", number),
                  kCorrectOrExport);
    } else if (const auto incoming = after(comment, "to clip name")) {
      // In a dissolve, the event is the incoming clip's.
      event.names.clear();
      add_name(event, *incoming);
    }
    for (const std::string_view key : {"from clip name", "source file", "from file"})
      add_name(event, after(comment, key).value_or(""));
  }
  if (graded) entries.push_back(event);
  return entries;
}

int second_of(const Timecode& timecode) {
  const Timecode::Label label = timecode.label();
  return (label.hours * 60 + label.minutes) * 60 + label.seconds;
}

// Nothing if either has no timecode.
std::optional<bool> overlaps(const CdlEntry& entry, const CdlFile::Clip& clip) {
  if (!clip.start) return std::nullopt;
  // Labels are compared, so that a list that leaves out the drop-frame mark still fits.
  const auto label = [&](const std::string& text) -> std::optional<std::int64_t> {
    const auto timecode = Timecode::parse(text, clip.start->rate);
    if (!timecode) return std::nullopt;
    return Timecode::from_label(timecode->label(), timecode->rate, clip.start->drop)->frame;
  };
  const auto start = label(entry.start);
  const auto end = label(entry.end);
  if (!start || !end) return std::nullopt;
  const bool before_end = clip.start->frame < *end;
  const bool after_start = clip.start->frame + std::max<std::int64_t>(clip.frames, 1) > *start;
  return *end < *start ? before_end || after_start : before_end && after_start;
}

}  // namespace

CdlFile::CdlFile(const std::string& path) {
  const std::string text = read_text_file(path, kMaxCdlBytes);
  const std::string_view start = trimmed(text);
  const bool is_ale =
      lower_case(path).ends_with(".ale") || lower_case(start.substr(0, 7)) == "heading";
  entries_ = start.starts_with('<') ? from_xml(start, for_every_clip_)
             : is_ale               ? from_ale(text)
                                    : from_edl(text);
  if (entries_.empty())
    throw Error("it holds no colour decision",
                "Give a .cc, .ccc or .cdl file, or an EDL or ALE with ASC_SOP values.");
  for (std::size_t i = 0; i < entries_.size(); ++i) {
    const CdlEntry& entry = entries_[i];
    by_reel_[entry.reel].add(entry, i);
    // Many lists give the whole clip name as the reel.
    by_name_[entry.reel].add(entry, i);
    for (const std::string& name : entry.names) by_name_[name].add(entry, i);
    if (std::min({std::ranges::min(entry.cdl.slope), std::ranges::min(entry.cdl.power),
                  entry.cdl.saturation}) < 0) {
      throw Error(fmt::format("the decision {} has a negative slope, power or saturation",
                              entry.cdl.text()),
                  kCorrectOrExport);
    }
  }
  for (auto* index : {&by_name_, &by_reel_}) {
    for (auto& [key, shelf] : *index) shelf.sort();
  }
}

void CdlFile::Shelf::add(const CdlEntry& entry, std::size_t place) {
  all.push_back(place);
  const auto start = Timecode::parse(entry.start, {kFastestRate, 1});
  const auto end = Timecode::parse(entry.end, {kFastestRate, 1});
  if (!start || !end) return;
  const bool wraps = end->frame < start->frame;
  by_time.push_back({wraps ? 0 : second_of(*start), wraps ? INT_MAX : second_of(*end), place});
}

void CdlFile::Shelf::sort() {
  std::ranges::sort(by_time, {}, &Span::start);
  for (std::size_t i = 1; i < by_time.size(); ++i)
    by_time[i].latest_end = std::max(by_time[i].latest_end, by_time[i - 1].latest_end);
}

std::vector<std::size_t> CdlFile::Shelf::near(const Clip& clip) const {
  std::vector<std::size_t> places;
  if (!clip.start) return places;
  const int start = second_of(*clip.start);
  // Labels that drop frames run a little fast.
  const double end =
      start + 1.01 * static_cast<double>(clip.frames) / labels_per_second(clip.start->rate) + 2;
  for (auto span = std::ranges::lower_bound(by_time, start, {}, &Span::latest_end);
       span != by_time.end() && span->start <= end; ++span)
    places.push_back(span->place);
  std::ranges::sort(places);
  return places;
}

std::vector<Cdl> CdlFile::find(const Clip& clip) const {
  if (for_every_clip_) return {entries_[0].cdl};
  const std::string stem = name_key(clip.stem);
  const std::string reel = name_key(clip.reel);
  const auto look_up = [&](const auto& index, const std::string& key, const auto& fits,
                           bool at_any_time = false) {
    std::vector<Cdl> found;
    const auto shelf = index.find(key);
    if (shelf == index.end()) return found;
    for (const std::size_t place : at_any_time ? shelf->second.all : shelf->second.near(clip)) {
      if (found.size() == 2) break;
      const CdlEntry& entry = entries_[place];
      if (fits(entry) && std::ranges::count(found, entry.cdl) == 0) found.push_back(entry.cdl);
    }
    return found;
  };
  const auto at_its_time = [&](const CdlEntry& entry) {
    return overlaps(entry, clip).value_or(false);
  };
  // A name like C0001 recurs from card to card, so the closest match is preferred.
  const std::string card_reel = name_key(clip.card_reel);
  const auto on_its_tape = [&](const CdlEntry& entry) {
    return !entry.reel.empty() && ((entry.reel == reel && reel != stem) ||
                                   entry.reel == card_reel || entry.reel + "_" + reel == card_reel);
  };
  std::vector<Cdl> found = look_up(by_name_, stem, [&](const CdlEntry& entry) {
    return at_its_time(entry) && on_its_tape(entry);
  });
  if (found.empty()) found = look_up(by_name_, stem, at_its_time);
  if (found.empty()) {
    found = look_up(
        by_name_, stem,
        [&](const CdlEntry& entry) {
          // With no tape to go by, only a camera's running number is likely to be another clip's
          // too.
          const bool is_unique = (entry.reel.empty() || entry.reel == "ax") && !stem.empty() &&
                                 std::isdigit(static_cast<unsigned char>(stem.back())) == 0;
          return on_its_tape(entry) || is_unique || !overlaps(entry, clip).has_value();
        },
        true);
  }
  if (found.empty() && !card_reel.empty()) found = look_up(by_reel_, card_reel, at_its_time);
  return found.empty() ? look_up(by_reel_, reel, at_its_time) : found;
}

}  // namespace rushes
