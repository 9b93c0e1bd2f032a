#include "host/offload/verify.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/base/error.h"
#include "host/offload/lists.h"
#include "io/mhl/disk.h"

namespace rushes::offload {
namespace {

namespace fs = std::filesystem;

void compare_with_lists(const fs::path& top, const ShowProgress& show, Verification& result) {
  Findings& findings = result.findings;
  const Tree tree = survey(top);
  const Lists lists(top, tree, true);
  for (const std::string& fault : lists.faults()) findings.add_damage(fault);
  if (lists.files().empty() && lists.faults().empty()) {
    throw Error("no hash list covers " + top.string(),
                "Name a folder that has an ascmhl folder or an .mhl file in it.");
  }

  std::vector<std::string> paths;
  std::vector<std::int64_t> sizes;
  std::int64_t bytes = 0;
  result.missing = lists.missing_from(tree);
  for (const auto& [path, node] : tree) {
    const mhl::Listing* listing = is_content(path) ? lists.find(path) : nullptr;
    std::error_code ignored;
    const bool is_file =
        node.kind == Node::Kind::Link ? fs::is_regular_file(top / path, ignored) : node.is_file();
    if (node.error != 0) {
      if (!is_litter(path) && !is_closed_lost_and_found(path, node))
        findings.add_error(file_error("read", (top / path).native(), node.error).what());
    } else if (listing == nullptr || (listing->digests.empty() && !listing->failed)) {
      if (is_file && !lists.ignores(path)) result.added.push_back(path);
    } else if (!is_file) {
      result.missing.push_back(path);
    } else {
      paths.push_back(path);
      bytes += sizes.emplace_back(listing->size.value_or(node.size) == node.size ? node.size : 0);
    }
  }
  for (const std::string& path : result.missing)
    findings.add_damage((top / path).string() + " is missing");
  for (const std::string& path : result.added)
    findings.add_warning((top / path).string() + " is new: no list has its hash");

  Meter meter(show, "Verifying " + top.string(), bytes);
  std::mutex mutex;
  for_each_file(sizes, [&](std::size_t index) {
    const mhl::Listing& listing = *lists.find(paths[index]);
    try {
      const File file = mhl::open_unmarked(top / paths[index]);
      const std::string how = difference_from(listing, file.size(), [&](mhl::Format format) {
        return digest_from_disk(file, format, [&](std::int64_t count) { meter.add(count); });
      });
      const std::lock_guard lock(mutex);
      if (how.empty()) {
        ++result.files;
        result.bytes += file.size();
      } else {
        result.changed.push_back(paths[index]);
        findings.add_damage(fmt::format("{} has changed since {} listed it: {}", file.name(),
                                        listing.manifest, how));
      }
    } catch (const Error& error) {
      const std::lock_guard lock(mutex);
      findings.add_error(error.what());
    }
  });
}

}  // namespace

Verification verify(const std::string& folder, const ShowProgress& show) {
  Verification result{folder};
  try {
    compare_with_lists(folder, show, result);
  } catch (const std::exception& error) {
    result.findings.add_error(error.what());
  }
  std::ranges::sort(result.changed);
  return result;
}

}  // namespace rushes::offload
