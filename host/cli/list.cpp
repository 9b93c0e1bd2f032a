#include <fmt/core.h>

#include "host/base/json.h"
#include "host/cli/commands.h"
#include "host/cli/table.h"
#include "host/options/presets.h"

namespace rushes::cli {
namespace {

Json cameras(const Call& /*call*/) {
  Json rows = Json::array();
  for (const TransferFunction& row : transfer_functions()) {
    rows.push_back({{"id", row.id},
                    {"name", row.name},
                    {"gamuts", row.gamuts},
                    {"clip", row.clip},
                    {"range", id_of(kRanges, row.usual_range)},
                    {"document", row.document}});
  }
  return rows;
}

Json targets(const Call& /*call*/) {
  constexpr Named<std::string_view> kTargets[] = {
      {"rec709", "Rec.709, for editing and HD monitors"},
      {"srgb", "sRGB, for stills and the web"},
      {"p3-d65", "P3 with a D65 white, gamma 2.6"},
      {"hlg", "BT.2100 HLG"},
      {"pq", "BT.2100 PQ"},
      {"cineon", "Cineon log, for DPX"},
      {"linear", "Scene-linear light, for OpenEXR"},
      {"source", "No change of colour"},
      {"CURVE/GAMUT",
       "Any curve of `rushes list cameras`, with any gamut of `rushes list gamuts`"}};
  Json rows = Json::array();
  for (const auto& row : kTargets) rows.push_back({{"id", row.id}, {"name", row.value}});
  return rows;
}

Json gamut_rows(const Call& /*call*/) {
  Json rows = Json::array();
  for (const Gamut& row : gamuts()) rows.push_back({{"id", row.id}, {"name", row.name}});
  return rows;
}

Json codec_rows(const Call& /*call*/) {
  constexpr std::string_view kSamplings[] = {"4:2:0", "4:2:2", "4:4:4", "RGB"};
  Json rows = Json::array();
  for (const Codec& row : codecs()) {
    Json containers = Json::array();
    for (const Container container : row.containers())
      containers.push_back(row.is_still() ? "sequence" : id_of(kContainers, container));
    rows.push_back({{"id", row.id},
                    {"name", row.name},
                    {"depth", row.depth},
                    {"sampling", kSamplings[static_cast<int>(row.sampling)]},
                    {"containers", containers}});
  }
  return rows;
}

Json preset_rows(const Call& call) {
  const Settings& settings = *call.settings;
  Json rows = Json::array();
  for (const auto& [name, values] : settings.presets()) {
    const Preset* built_in = find_id(presets(), name);
    Json options = Json::array();
    for (const auto& [id, value] : values) options.push_back(fmt::format("{}={}", id, value));
    rows.push_back({{"id", name},
                    {"name", built_in != nullptr ? built_in->purpose : "From the settings file"},
                    {"options", options}});
  }
  return rows;
}

Json option_rows(const Call& /*call*/) {
  Json rows = Json::array();
  for (const Option& option : convert_options())
    rows.push_back({{"id", option.id},
                    {"dailies", option.traits.same_dailies ? "same" : "change"},
                    {"help", option.help}});
  return rows;
}

constexpr Named<Json (*)(const Call&)> kLists[] = {
    {"cameras", cameras},   {"gamuts", gamut_rows},   {"targets", targets},
    {"codecs", codec_rows}, {"presets", preset_rows}, {"options", option_rows}};

std::string cell(const Json& value) {
  if (value.is_array()) return joined(value.get<std::vector<std::string>>(), ", ");
  return value.is_string() ? value.get<std::string>() : fmt::format("{:g}", value.get<double>());
}

std::string as_table(const Json& objects) {
  std::vector<std::vector<std::string>> rows(1);
  for (const auto& column : objects.front().items()) rows[0].push_back(column.key());
  for (const Json& object : objects) {
    rows.emplace_back();
    for (const Json& value : object) rows.back().push_back(cell(value));
  }
  return table(rows);
}

}  // namespace

int list(const Call& call) {
  Json lists = Json::object();
  for (const std::string& name : call.inputs.empty() ? ids_of(kLists) : call.inputs) {
    const auto& wanted = require_id(kLists, "list", name);
    lists[std::string(wanted.id)] = wanted.value(call);
  }
  std::vector<std::string> tables;
  for (const auto& each : lists.items())
    tables.push_back((lists.size() > 1 ? each.key() + "\n" : "") + as_table(each.value()));
  print(call.json ? json_document(lists) : joined(tables, "\n"));
  return kExitSuccess;
}

}  // namespace rushes::cli
