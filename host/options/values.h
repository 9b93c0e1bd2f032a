#pragma once

#include "host/options/options.h"

// Options' values, from text. Each throws a UsageError that says what is allowed.
namespace rushes::values {

using Text = std::string_view;

constexpr Named<Text> kNamedSizes[] = {
    {"720p", "1280x720"}, {"1080p", "1920x1080"}, {"2160p", "3840x2160"}};
constexpr Named<BurnIn::Field> kBurnInFields[] = {
    {"timecode", BurnIn::Field::Timecode}, {"name", BurnIn::Field::Name},
    {"reel", BurnIn::Field::Reel},         {"scene", BurnIn::Field::Scene},
    {"take", BurnIn::Field::Take},         {"sound-timecode", BurnIn::Field::SoundTimecode},
    {"date", BurnIn::Field::Date}};

double number(Text value, double lowest, double highest);
int whole_number(Text value, int lowest, int highest);
bool is_on(Text value);
Text file_name(Text value);
Text subfolder(Text value);
Text caption(Text value);

// `word` is the one value that names no colour space.
std::optional<ColourSpace> space_unless(Text word, Text value);
void set_size(SizeRequest& size, Text value);
std::set<BurnIn::Field> burn_in_fields(Text value);
// "2.39" or "16:9"; 0 for "none".
double aspect(Text value);
SoundOffset sound_offset(Text value);
// "25", "23.976" or "24000/1001".
Ratio rate(Text value);
// "6M" or "6000k", in bits a second.
std::int64_t bit_rate(Text value);
FramePlace frame_place(Text value);

template <class Table>
auto choice(const Table& table, Text value) {
  return require_id(table, "value", value).value;
}

template <class Table>
auto choice_or_auto(const Table& table, Text value)
    -> std::optional<decltype(choice(table, value))> {
  if (same_id(value, "auto")) return std::nullopt;
  return choice(table, value);
}

}  // namespace rushes::values
