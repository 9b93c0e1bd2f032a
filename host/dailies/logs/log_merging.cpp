#include "host/dailies/logs/log_merging.h"

#include <algorithm>
#include <filesystem>

#include "host/base/naming.h"
#include "io/editorial/ale.h"
#include "io/files/overwrite_policy.h"
#include "io/files/text_file.h"

namespace rushes {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kMaxLogBytes = std::size_t{256} << 20U;

std::vector<LogRow> named_cells(const std::vector<std::string>& columns,
                                std::span<const TextRow> rows) {
  std::vector<LogRow> named;
  for (const TextRow& row : rows) {
    if (joined(row.cells, "").empty()) continue;
    LogRow& made = named.emplace_back();
    for (std::size_t i = 0; i < columns.size(); ++i)
      made.cells.emplace_back(columns[i], i < row.cells.size() ? row.cells[i] : "");
  }
  return named;
}

}  // namespace

LogKey key_of(const LogRow& row) {
  return {row["Daily"], row["Name"], row["Source"], row[kOwnColumn] == "failed"};
}

bool LogMerger::has_daily_named(const std::string& name) {
  if (!stems_) {
    stems_.emplace();
    std::error_code failure;
    for (fs::recursive_directory_iterator entry(folder_, failure), end; !failure && entry != end;
         entry.increment(failure)) {
      stems_->insert(name_key(entry->path().stem().native()));
    }
  }
  return stems_->contains(name_key(name));
}

std::vector<LogSlot> LogMerger::merge(const std::string& log_path, std::span<const LogKey> earlier,
                                      std::span<const LogKey> now) {
  std::set<std::string> dailies;
  std::set<std::string> sources;
  std::multiset<std::string> names;
  for (const LogKey& key : now) {
    sources.insert(valid_utf8(key.source));
    if (key.failed) continue;
    dailies.insert(key.daily);
    names.insert(name_key(key.name));
  }
  std::vector<LogSlot> slots;
  std::size_t placed = 0;
  for (std::size_t i = 0; i < earlier.size(); ++i) {
    const LogKey& key = earlier[i];
    const bool has_daily = !key.daily.empty();
    const bool is_replaced = key.failed  ? sources.contains(key.source)
                             : has_daily ? dailies.contains(key.daily)
                                         : !names.extract(name_key(key.name)).empty();
    if (is_replaced) {
      if (placed < now.size()) slots.push_back({false, placed++});
    } else if (key.failed
                   ? !forgotten_.contains(key.source)
                   : (has_daily
                          ? is_taken(fs::path(log_path).parent_path() / percent_decoded(key.daily))
                          : has_daily_named(key.name))) {
      slots.push_back({true, i});
    }
  }
  while (placed < now.size()) slots.push_back({false, placed++});
  return slots;
}

std::vector<LogRow> LogMerger::merge(const std::string& log_path,
                                     const std::vector<LogRow>& earlier,
                                     const std::vector<LogRow>& now) {
  const auto keys_of = [](const std::vector<LogRow>& rows) {
    std::vector<LogKey> keys(rows.size());
    std::ranges::transform(rows, keys.begin(), [](const LogRow& row) { return key_of(row); });
    return keys;
  };
  std::vector<LogRow> rows;
  for (const LogSlot& slot : merge(log_path, keys_of(earlier), keys_of(now)))
    rows.push_back((slot.is_earlier ? earlier : now)[slot.index]);
  return rows;
}

std::string earlier_text(const std::string& path) {
  return is_taken(path) ? read_text_file(path, kMaxLogBytes) : "";
}

EarlierTable read_earlier_ale(const std::string& path) {
  return naming(path, [&]() -> EarlierTable {
    const std::string text = earlier_text(path);
    if (text.empty()) return {};
    const AleTable table = parse_ale(text);
    return {table.rate, named_cells(table.columns, table.rows)};
  });
}

EarlierTable read_earlier_csv(const std::string& path) {
  const std::string text = naming(path, [&] { return earlier_text(path); });
  const std::size_t own = text.find(kOwnColumn);
  if (own == std::string::npos) return {};
  // A spreadsheet may have saved it again, with its own separator and a title.
  const std::size_t separator = text.find_last_of(",;\t", own);
  const std::vector<TextRow> rows =
      rows_of(text, separator == std::string::npos ? ',' : text[separator]);
  const auto head = std::ranges::find_if(
      rows, [](const TextRow& row) { return std::ranges::count(row.cells, kOwnColumn) > 0; });
  if (head == rows.end()) return {};
  return {"", named_cells(head->cells, {std::next(head), rows.end()})};
}

}  // namespace rushes
