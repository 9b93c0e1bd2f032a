#include "io/looks/lut_text.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>

#include "host/base/error.h"
#include "io/files/text_file.h"
#include "io/files/xml.h"

namespace rushes {
namespace {

constexpr std::string_view kExportAgain = "Export or download the LUT again.";

using Words = std::vector<std::string_view>;

// Calls visit(line number, words) for each line that has more than a comment.
// It passes over those that `take_quickly` takes whole.
template <class Visit, class Take = bool (*)(std::string_view)>
void for_each_line(
    std::string_view text, Visit visit,
    Take take_quickly = [](std::string_view) { return false; }) {
  for (int number = 1; !text.empty(); ++number) {
    const std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    if (take_quickly(line)) continue;
    const Words words = words_of(line.substr(0, line.find('#')), " \t;");
    if (!words.empty()) visit(number, words);
  }
}

bool is_keyword(std::string_view word) {
  const std::string lower = lower_case(word);
  return (lower[0] >= 'a' && lower[0] <= 'z' && !lower.starts_with("nan") &&
          !lower.starts_with("inf")) ||
         lower == "3dmesh";
}

// From word `first` on. Commas are decimal commas, unless that leaves too few numbers.
std::vector<double> numbers_of(const Words& words, std::size_t first, std::size_t wanted,
                               int line) {
  std::vector<double> numbers;
  for (std::size_t i = first; i < words.size(); ++i) {
    for (std::string_view word :
         words.size() - first < wanted ? words_of(words[i], ",") : Words{words[i]}) {
      if (word.ends_with(',')) word.remove_suffix(1);
      const std::optional<double> number = parse_number(word);
      if (!number || std::abs(*number) > 1e30) {
        throw Error(fmt::format("line {} holds '{}', which is not a finite number", line,
                                word.substr(0, 40)),
                    kExportAgain);
      }
      numbers.push_back(*number);
    }
  }
  if (wanted > 0 && numbers.size() != wanted)
    throw Error(fmt::format("line {} has {} numbers, not {}", line, numbers.size(), wanted),
                kExportAgain);
  return numbers;
}

std::string line_of(std::string_view keyword, const std::vector<double>& numbers) {
  std::string line(keyword);
  for (const double number : numbers)
    line += fmt::format("{}{:.9g}", line.empty() ? "" : " ", std::abs(number) < 1e-30 ? 0 : number);
  return line + "\n";
}

// Returns a number as line_of() spells it, which is mostly as it stands but for its last zeros.
std::string_view spelling_of(std::string_view word, double number, std::string& room) {
  const bool is_plain =
      word.size() > 2 && word[1] == '.' && word[0] != '-' && (number >= 1e-4 || number == 0) &&
      std::all_of(word.begin() + 2, word.end(), [](char digit) { return digit <= '9'; });
  while (is_plain && word.ends_with('0')) word.remove_suffix(1);
  if (is_plain && word.size() <= (number < 1 ? 11 : 10))
    return word.size() > 2 ? word : word.substr(0, 1);
  return room = fmt::format("{:.9g}", std::abs(number) < 1e-30 ? 0 : number);
}

// Adds a line of three plain numbers to both, and returns false for any other line.
bool take_plain_row(std::string_view line, std::string& table, std::vector<float>& values) {
  double numbers[3];
  std::string_view words[3];
  const char* at = line.begin();
  for (int i = 0; i < 3; ++i) {
    const auto [end, failure] = std::from_chars(at, line.end(), numbers[i]);
    if (failure != std::errc() || !(std::abs(numbers[i]) <= 1e30) ||
        (end != line.end() && *end != ' ' && *end != '\t'))
      return false;
    words[i] = {at, end};
    at = std::find_if(end, line.end(), [](char letter) { return letter != ' ' && letter != '\t'; });
  }
  if (at != line.end()) return false;
  std::string room;
  for (int i = 0; i < 3; ++i) {
    table.append(spelling_of(words[i], numbers[i], room)).push_back(i < 2 ? ' ' : '\n');
    values.push_back(static_cast<float>(numbers[i]));
  }
  return true;
}

void check_size(double points, int most, std::string_view kind) {
  if (points >= 2 && points <= most && points == std::floor(points)) return;
  throw Error(fmt::format("its {} size is {:.0f}, and must be from 2 to {}", kind, points, most),
              "Export the LUT again at a usual size, such as 33 or 65.");
}

// A .cube file's keywords, and how many numbers each has.
constexpr Named<std::size_t> kCubeKeywords[] = {
    {"LUT_1D_SIZE", 1}, {"LUT_3D_SIZE", 1},        {"DOMAIN_MIN", 3},
    {"DOMAIN_MAX", 3},  {"LUT_1D_INPUT_RANGE", 2}, {"LUT_3D_INPUT_RANGE", 2}};

using CubeHeader = std::map<std::string_view, std::vector<double>>;

// OpenColorIO takes Adobe's domain only with one table, and Resolve's ranges only by themselves.
void reconcile_domain(CubeHeader& header) {
  const bool both_tables = header.contains("LUT_1D_SIZE") && header.contains("LUT_3D_SIZE");
  const std::string_view first_range =
      header.contains("LUT_1D_SIZE") ? "LUT_1D_INPUT_RANGE" : "LUT_3D_INPUT_RANGE";
  if (!both_tables)
    header.erase(header.contains("LUT_1D_SIZE") ? "LUT_3D_INPUT_RANGE" : "LUT_1D_INPUT_RANGE");
  const std::vector<double> low = header.try_emplace("DOMAIN_MIN", 3, 0.0).first->second;
  const std::vector<double> high = header.try_emplace("DOMAIN_MAX", 3, 1.0).first->second;
  bool empty = low[0] >= high[0] || low[1] >= high[1] || low[2] >= high[2];
  for (const auto& [keyword, numbers] : header)
    empty = empty || (numbers.size() == 2 && numbers[0] >= numbers[1]);
  if (empty) throw Error("its domain does not rise from its minimum to its maximum", kExportAgain);
  if (!both_tables && !header.contains(first_range)) return;

  if (std::ranges::count(low, low[0]) + std::ranges::count(high, high[0]) != 6) {
    throw Error("it has a domain for each channel as well as a shaper or an input range",
                "Export it with one or the other.");
  }
  header.try_emplace(first_range, std::vector{low[0], high[0]});
  header.erase("DOMAIN_MIN");
  header.erase("DOMAIN_MAX");
}

// A curve's rows come before a cube's.
Transform tables_of(const CubeHeader& header, std::vector<float> values) {
  Transform transform;
  const auto fit_domain = [&](std::string_view range) {
    Affine fit;
    double gains[3];
    for (int i = 0; i < 3; ++i) {
      const auto bound = [&](int side, std::string_view domain) {
        return header.contains(range)    ? header.at(range)[side]
               : header.contains(domain) ? header.at(domain)[i]
                                         : side;
      };
      gains[i] = 1 / (bound(1, "DOMAIN_MAX") - bound(0, "DOMAIN_MIN"));
      fit.offset[i] = -bound(0, "DOMAIN_MIN") * gains[i];
    }
    fit.matrix = Matrix3::of_rows({gains[0], 0, 0}, {0, gains[1], 0}, {0, 0, gains[2]});
    transform.then(fit);
  };
  if (header.contains("LUT_1D_SIZE")) {
    const auto end = values.begin() + 3 * std::llround(header.at("LUT_1D_SIZE")[0]);
    fit_domain("LUT_1D_INPUT_RANGE");
    transform.then(step::Table1D({values.begin(), end}));
    values.erase(values.begin(), end);
  }
  if (header.contains("LUT_3D_SIZE")) {
    fit_domain("LUT_3D_INPUT_RANGE");
    transform.then(step::Table3D(static_cast<int>(header.at("LUT_3D_SIZE")[0]), values));
  }
  return transform;
}

}  // namespace

StrictLut strict_cube(std::string_view text) {
  StrictLut lut;
  CubeHeader header;
  std::string table;
  table.reserve(text.size());
  std::vector<float> values;
  const auto take_line = [&](int line, const Words& words) {
    if (!is_keyword(words[0])) {
      const std::vector<double> numbers = numbers_of(words, 0, 3, line);
      table += line_of("", numbers);
      values.insert(values.end(), numbers.begin(), numbers.end());
    } else if (const auto* keyword = find_id(kCubeKeywords, words[0])) {
      header[keyword->id] = numbers_of(words, 1, keyword->value, line);
      if (keyword->value == 1)
        check_size(header[keyword->id][0],
                   keyword->id == "LUT_3D_SIZE" ? kMaxCubePoints : kMaxCurvePoints,
                   keyword->id.substr(4, 2));
    }
    // Titles, and makers' own keywords, change nothing.
    lut.video_in =
        lut.video_in || (is_keyword(words[0]) && same_id(words[0], "LUT_IN_VIDEO_RANGE"));
    lut.video_out =
        lut.video_out || (is_keyword(words[0]) && same_id(words[0], "LUT_OUT_VIDEO_RANGE"));
  };
  for_each_line(text, take_line,
                [&](std::string_view line) { return take_plain_row(line, table, values); });
  const double rows = static_cast<double>(values.size()) / 3;

  const auto size = [&](std::string_view keyword) {
    return header.contains(keyword) ? header[keyword][0] : 0;
  };
  const double promised = size("LUT_1D_SIZE") + std::pow(size("LUT_3D_SIZE"), 3);
  if (promised == 0)
    throw Error("it has no LUT_3D_SIZE or LUT_1D_SIZE line", "Check that it is a .cube LUT.");
  if (rows != promised) {
    throw Error(fmt::format("its table is too {}: it has {} rows, and its size calls for {}",
                            rows < promised ? "short" : "long", rows, promised),
                kExportAgain);
  }
  reconcile_domain(header);
  for (const auto& keyword : kCubeKeywords) {
    if (header.contains(keyword.id)) lut.text += line_of(keyword.id, header[keyword.id]);
  }
  lut.text += table;
  lut.tables = tables_of(header, std::move(values));
  return lut;
}

StrictLut strict_3dl(std::string_view text) {
  StrictLut lut;
  double rows = 0;
  double mesh_points = 0;
  for_each_line(text, [&](int line, const Words& words) {
    if (is_keyword(words[0])) return;
    std::vector<double> numbers = numbers_of(words, 0, words.size() > 3 ? 0 : 3, line);
    if (std::ranges::any_of(numbers, [](double number) {
          return number != std::floor(number) || std::abs(number) > 1e6;
        })) {
      throw Error(fmt::format("line {} holds a number that is not an integer code", line),
                  "Export the LUT as a .cube.");
    }
    (numbers.size() == 3 ? rows : mesh_points) +=
        numbers.size() == 3 ? 1 : static_cast<double>(numbers.size());
    lut.text += line_of("", numbers);
  });
  const double side = std::round(std::cbrt(rows));
  // A first line of up to 129 points is the mesh; a longer one is a shaper of its own.
  const double wanted =
      mesh_points > 0 && mesh_points <= kMaxCubePoints && side * side * side != rows ? mesh_points
                                                                                     : side;
  if (rows == 0 || wanted * wanted * wanted != rows) {
    throw Error(
        fmt::format("its table is short or incomplete: it has {} rows, which do not make a cube",
                    rows),
        kExportAgain);
  }
  check_size(side, kMaxCubePoints, "3D");
  return lut;
}

StrictLut strict_clf(std::string_view text) {
  constexpr int kDeepest = 32;
  pugi::xml_document document;
  if (const auto parsed = xml::parse(document, trimmed(text)); !parsed) {
    throw Error(fmt::format("it is cut short, or not well-formed XML ({})", parsed.description()),
                kExportAgain);
  }
  // A reference would open another file.
  if (xml::find(document, "Reference"))
    throw Error("it refers to another file", "Export it as one self-contained CLF.");
  const auto too_deep = [](pugi::xml_node node) {
    for (int depth = 0; depth < kDeepest; ++depth) node = node.parent();
    return !node.empty();
  };
  if (document.find_node(too_deep))
    throw Error(fmt::format("it is nested more than {} deep", kDeepest), kExportAgain);

  for (const pugi::xml_node& array : xml::find_all(document, "Array")) {
    const std::string dimensions = xml::attribute(array, "dim");
    const bool is_cube = xml::is_named(array.parent(), "LUT3D");
    for (const std::string_view size : words_of(dimensions)) {
      check_size(std::max(parse_number(size).value_or(0), 2.0),
                 is_cube ? kMaxCubePoints : kMaxCurvePoints, is_cube ? "3D" : "1D");
    }
    const std::string values = lower_case(array.child_value());
    if (values.find("nan") != std::string::npos || values.find("inf") != std::string::npos) {
      throw Error(fmt::format("its {} holds NaN or infinity, which is not a finite number",
                              array.parent().name()),
                  kExportAgain);
    }
  }
  // The text is UTF-8 by now, whatever it says of itself.
  std::string_view body = trimmed(text);
  if (body.starts_with("<?xml")) body.remove_prefix(body.find("?>") + 2);
  return {R"(<?xml version="1.0" encoding="UTF-8"?>)" + std::string(body) + "\n"};
}

}  // namespace rushes
