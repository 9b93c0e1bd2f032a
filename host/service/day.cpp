#include "host/service/day.h"

#include <filesystem>
#include <optional>

#include "host/base/text.h"
#include "io/files/text_file.h"

namespace rushes::service {
namespace {

constexpr const char* kDigits = "0123456789";
constexpr std::string_view kWeekdays[] = {"monday", "tuesday",  "wednesday", "thursday",
                                          "friday", "saturday", "sunday"};
constexpr std::string_view kDateShapes[] = {"99999999", "999999", "9999-99-99", "99-99-9999",
                                            "99-99-99"};

// Only days that are named in the same way can be compared.
struct DayName {
  enum Way { Number, Weekday, Date } way;
  std::string which;
};

std::optional<DayName> day_name(const std::filesystem::path& folder) {
  const std::string name = lower_case(folder.filename().native());
  std::string text;
  for (const std::string_view word : words_of(name, " _-.")) text.append(word).push_back('-');
  for (const std::string_view weekday : kWeekdays) {
    if (text.find(weekday) != std::string::npos)
      return DayName{DayName::Weekday, std::string(weekday)};
  }
  for (const std::string_view mark : {"day", "day-"}) {
    const std::size_t at = text.find(mark);
    const std::string rest = at == std::string::npos ? "" : text.substr(at + mark.size());
    if (!starts_like(rest, "9")) continue;
    const std::size_t first = rest.find_first_not_of('0');
    return DayName{DayName::Number, rest.substr(first, rest.find_first_not_of(kDigits) - first)};
  }
  text.erase(0, text.find_first_of(kDigits));
  for (const std::string_view shape : kDateShapes) {
    if (!starts_like(text, shape) || starts_like(text.substr(shape.size()), "9")) continue;
    const std::string digits = id_key(text.substr(0, shape.size()));
    return DayName{DayName::Date, digits.substr(digits.size() - 6)};
  }
  return std::nullopt;
}

}  // namespace

std::string day_folder(const std::string& folders) {
  std::filesystem::path found;
  for (const std::filesystem::path& part : std::filesystem::path(folders)) {
    found /= part;
    if (day_name(part)) return found;
  }
  return {};
}

bool are_other_days(const std::string& a, const std::string& b) {
  const auto first = day_name(a);
  const auto second = day_name(b);
  return first && second && first->way == second->way && first->which != second->which;
}

}  // namespace rushes::service
