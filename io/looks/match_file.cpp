#include "io/looks/match_file.h"

#include <fmt/core.h>
#include <xxhash.h>

#include <algorithm>

#include "host/base/error.h"
#include "host/base/json.h"
#include "host/base/naming.h"
#include "io/files/text_file.h"

namespace rushes {
namespace {

using Basis = MatchedCamera::Basis;
using Family = CurveModel::Family;

constexpr int kVersion = 1;
constexpr std::size_t kMaxBytes = 1U << 20U;
// A match has a few hundred. The limit also bounds the nesting.
constexpr int kMaxJsonItems = 5000;
constexpr int kDecimals = 9;

constexpr Named<Basis> kBases[] = {
    {"given", Basis::Given}, {"clip", Basis::Clip}, {"assumed", Basis::Assumed}};

struct Parameter {
  const char* key;
  Family family;
  double CurveModel::*member;
  double lowest;
  double highest;
};
constexpr Parameter kParameters[] = {{"slope", Family::Log, &CurveModel::slope, 0.05, 5},
                                     {"black", Family::Log, &CurveModel::black, -0.5, 0.35},
                                     {"toe", Family::Log, &CurveModel::toe, -0.5, 0.5},
                                     {"gamma", Family::Gamma, &CurveModel::gamma, 1.01, 10},
                                     {"offset", Family::Gamma, &CurveModel::offset, 0, 1}};

Json curve_json(const MatchedCamera& camera) {
  if (!camera.estimate) return {{"family", "known"}};
  Json json{{"family", id_of(kCurveFamilies, camera.estimate->family)}};
  for (const Parameter& parameter : kParameters) {
    if (parameter.family == camera.estimate->family)
      json[parameter.key] = rounded((*camera.estimate).*parameter.member, kDecimals);
  }
  return json;
}

Json reading_json(const MatchedCamera& camera) {
  return {{"space", camera.space.id()},
          {"space_is_known", camera.space_is_known},
          {"exposure_index", camera.space.exposure_index},
          {"clip", camera.space.clip},
          {"primaries_tag", camera.tags.primaries},
          {"transfer_tag", camera.tags.transfer},
          {"depth", camera.storage.depth},
          {"rgb", camera.storage.rgb},
          {"range", id_of(kRanges, camera.representation.range)},
          {"range_basis", id_of(kBases, camera.range_basis)},
          {"matrix", id_of(kYccMatrices, camera.representation.matrix)},
          {"matrix_basis", id_of(kBases, camera.matrix_basis)}};
}

Json camera_json(const MatchedCamera& camera, const MatchNotes::Side& notes) {
  Json nearest = Json::array();
  for (const CurveLikeness& likeness : notes.nearest)
    nearest.push_back({{"curve", likeness.transfer->id}, {"codes", rounded(likeness.codes, 2)}});
  return {{"file", notes.file},     {"frames", notes.frames},
          {"camera", camera.model}, {"curve", curve_json(camera)},
          {"estimates", nearest},   {"read_as", reading_json(camera)}};
}

Json matrix_json(Matrix3 matrix) {
  for (Vector3& row : matrix.rows) {
    for (double& value : row) value = rounded(value, kDecimals);
  }
  return matrix.rows;
}

Json match_json(const Match& match, const MatchNotes& notes) {
  return {{"rushes_match", kVersion},
          {"method", notes.method},
          {"reference", camera_json(match.reference, notes.reference)},
          {"source", camera_json(match.source, notes.source)},
          {"matrix", matrix_json(match.matrix)},
          {"pairing", notes.pairing},
          {"matches",
           {{"used", notes.scene_matches + notes.chart_matches},
            {"scene", notes.scene_matches},
            {"chart", notes.chart_matches},
            {"rejected", notes.rejected_matches}}},
          {"held_out_error",
           {{"median", rounded(notes.median_error, 2)},
            {"mean", rounded(notes.mean_error, 2)},
            {"p95", rounded(notes.high_error, 2)}}},
          {"warnings", notes.warnings}};
}

[[noreturn]] void refuse_damage(std::string_view cause) {
  throw Error(fmt::format("it is damaged: {}", cause),
              "Copy it again, or make it again with `rushes match`.");
}

// A value, with its place in the file for messages.
class Field {
 public:
  Field(const Json& json, std::string place) : json_(json), place_(std::move(place)) {}

  Field operator[](const char* key) const {
    std::string place = place_.empty() ? key : place_ + "." + key;
    const auto found = json_.find(key);
    if (found == json_.end()) refuse_damage(place + " is missing");
    return {*found, std::move(place)};
  }

  Field of_three(int index) const {
    require(json_.is_array() && json_.size() == 3, "a list of three");
    return {json_[index], fmt::format("{}[{}]", place_, index)};
  }

  double number(double lowest, double highest) const {
    require(json_.is_number() && json_.get<double>() >= lowest && json_.get<double>() <= highest,
            fmt::format("a number from {} to {}", lowest, highest));
    return json_.get<double>();
  }

  int whole(int lowest, int highest) const {
    const double value = number(lowest, highest);
    require(value == std::floor(value), "a whole number");
    return static_cast<int>(value);
  }

  bool flag() const {
    require(json_.is_boolean(), "true or false");
    return json_.get<bool>();
  }

  std::string text() const {
    require(json_.is_string(), "text");
    return json_.get<std::string>();
  }

  template <class Table>
  auto choice(const Table& table) const {
    const auto* row = find_id(table, text());
    if (row == nullptr) refuse("one of " + joined(ids_of(table), ", "));
    return row->value;
  }

  [[noreturn]] void refuse(std::string_view wanted) const {
    refuse_damage(fmt::format("{} is not {}", place_, wanted));
  }

 private:
  void require(bool holds, std::string_view wanted) const {
    if (!holds) refuse(wanted);
  }

  const Json& json_;
  std::string place_;
};

std::optional<CurveModel> read_curve(const Field& curve) {
  if (same_id(curve["family"].text(), "known")) return std::nullopt;
  CurveModel model{.family = curve["family"].choice(kCurveFamilies)};
  for (const Parameter& parameter : kParameters) {
    if (parameter.family == model.family)
      model.*parameter.member = curve[parameter.key].number(parameter.lowest, parameter.highest);
  }
  return model;
}

ColourSpace read_space(const Field& reading) {
  std::optional<ColourSpace> space = find_colour_space(reading["space"].text());
  if (!space) reading["space"].refuse("a curve and gamut that this rushes knows");
  space->exposure_index =
      reading["exposure_index"].whole(0, space->transfer->at_index != nullptr ? 10'000'000 : 0);
  space->clip = reading["clip"].number(0, 10'000);
  return *space;
}

MatchedCamera read_camera(const Field& camera) {
  const Field reading = camera["read_as"];
  const int depth = reading["depth"].whole(8, kFloatDepth);
  if (depth > 16 && depth != kFloatDepth) reading["depth"].refuse("from 8 to 16, or 32");
  return {
      .model = camera["camera"].text(),
      .estimate = read_curve(camera["curve"]),
      .space = read_space(reading),
      .space_is_known = reading["space_is_known"].flag(),
      .tags = {reading["primaries_tag"].whole(0, 255), reading["transfer_tag"].whole(0, 255)},
      .storage = {.depth = depth, .rgb = reading["rgb"].flag()},
      .representation = {reading["range"].choice(kRanges), reading["matrix"].choice(kYccMatrices)},
      .range_basis = reading["range_basis"].choice(kBases),
      .matrix_basis = reading["matrix_basis"].choice(kBases)};
}

Matrix3 read_matrix(const Field& field) {
  constexpr double kLargest = 1e6;
  Matrix3 matrix;
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j)
      matrix.rows[i][j] = field.of_three(i).of_three(j).number(-kLargest, kLargest);
  }
  for (const Vector3& row : matrix.inverse().rows) {
    if (!std::ranges::all_of(row, [](double value) { return std::abs(value) <= kLargest; }))
      field.refuse("one that keeps three channels apart");
  }
  return matrix;
}

Match parse_match(const std::string& text) {
  const auto refuse_other = [] {
    throw Error("it is not a match file", "Give --match a file that `rushes match` wrote.");
  };
  if (text.find("\"rushes_match\"") == std::string::npos) refuse_other();
  int items = 0;
  const auto count_item = [&](int, Json::parse_event_t, Json&) {
    if (++items > kMaxJsonItems) refuse_other();
    return true;
  };
  Json json;
  try {
    json = Json::parse(text, count_item);
  } catch (const Json::parse_error& error) {
    const std::string_view before = std::string_view(text).substr(0, error.byte);
    refuse_damage(error.byte > text.size()
                      ? "it is cut off"
                      : fmt::format("line {} is not JSON", std::ranges::count(before, '\n') + 1));
  } catch (const Json::out_of_range&) {
    refuse_damage("a number is too large");
  }

  const Field root(json, "");
  if (const int version = root["rushes_match"].whole(1, 1'000'000); version > kVersion) {
    throw Error(fmt::format("a newer rushes wrote it, in version {} of the format, and this one "
                            "reads version {}",
                            version, kVersion),
                "Update rushes, or make the match again with this one.");
  }
  return {read_camera(root["reference"]), read_camera(root["source"]), read_matrix(root["matrix"])};
}

}  // namespace

std::string match_text(const Match& match, const MatchNotes& notes) {
  return match_json(match, notes).dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

std::string match_summary_json(const Match& match, const MatchNotes& notes,
                               const std::string& output, const std::string& report) {
  return json_document({{"output", output},
                        {"report", report.empty() ? Json() : Json(report)},
                        {"match", match_json(match, notes)}});
}

Match read_match(const std::string& path) {
  return naming<UsageError>(path, [&] { return parse_match(read_text_file(path, kMaxBytes)); });
}

std::string fingerprint_of(const Match& match) {
  // Records are compared across versions, so what is hashed must not change.
  const std::string text =
      Json{curve_json(match.reference), reading_json(match.reference), curve_json(match.source),
           reading_json(match.source), matrix_json(match.matrix)}
          .dump();
  return fmt::format("{:016x}", XXH64(text.data(), text.size(), 0));
}

}  // namespace rushes
