#include "host/service/http/files.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>

#include <filesystem>

#include "host/service/confinement.h"
#include "host/service/http/requests.h"

namespace rushes::service {
namespace {

// Each folder is held open while the next is looked up, so no link can be slipped in meanwhile.
std::shared_ptr<const File> open_below(const std::string& folder, const std::string& path) {
  // Without O_NONBLOCK, opening a pipe would wait for a writer.
  constexpr int kFlags = O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC;
  if (!is_inside(path, folder)) return nullptr;
  auto file = std::make_shared<const File>(open(folder.c_str(), kFlags), path);
  for (const std::filesystem::path& part : std::filesystem::path(path).lexically_relative(folder)) {
    if (part == "..") return nullptr;
    file = std::make_shared<const File>(openat(file->descriptor(), part.c_str(), kFlags), path);
  }
  return file;
}

// Returns the first byte and the one after the last, which are equal if the file has none of them.
// RFC 9110 lets a server ignore a header that is malformed, or that has several ranges.
std::optional<std::pair<std::int64_t, std::int64_t>> range_in(std::string_view header,
                                                              std::int64_t size) {
  constexpr std::string_view kUnit = "bytes=";
  const std::size_t dash = header.find('-');
  if (!lower_case(header).starts_with(kUnit) || dash == std::string_view::npos) return std::nullopt;
  const std::string_view from = header.substr(kUnit.size(), dash - kUnit.size());
  const std::string_view to = header.substr(dash + 1);
  const auto first = whole_number(from);
  const auto last = whole_number(to);
  if (from.empty() && last) return std::pair(size - std::min(*last, size), size);
  if (!first || (!to.empty() && (!last || *last < *first))) return std::nullopt;
  return std::pair(std::min(*first, size), std::min(last.value_or(size), size - 1) + 1);
}

}  // namespace

Response file_response(const Request& request, const std::string& folder, const std::string& path,
                       std::string type) {
  Response response{.type = std::move(type), .file = open_below(folder, path)};
  struct stat status {};
  if (!response.file || fstat(response.file->descriptor(), &status) != 0 ||
      !S_ISREG(status.st_mode)) {
    throw Refusal(Refusal::Missing,
                  "the file is no longer in the output folder, or is behind a link",
                  "Retry its job to make it again.");
  }
  // A daily that is corrected keeps its name, and a player must not join parts of the two.
  const std::string tag = fmt::format(R"("{:x}-{:x}-{:x}")", status.st_size, status.st_mtim.tv_sec,
                                      status.st_mtim.tv_nsec);
  response.headers = {{"Accept-Ranges", "bytes"}, {"ETag", tag}, {"X-Accel-Buffering", "no"}};
  response.length = status.st_size;
  const std::string known = request.header("if-range");
  const auto range = known.empty() || known == tag
                         ? range_in(request.header("range"), status.st_size)
                         : std::nullopt;
  if (!range) return response;
  const auto [first, end] = *range;
  response.status = first < end ? 206 : 416;
  response.offset = first;
  response.length = end - first;
  response.headers["Content-Range"] = fmt::format(
      "bytes {}/{}", first < end ? fmt::format("{}-{}", first, end - 1) : "*", status.st_size);
  return response;
}

}  // namespace rushes::service
