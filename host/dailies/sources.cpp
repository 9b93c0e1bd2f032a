#include "host/dailies/sources.h"

#include <algorithm>
#include <filesystem>
#include <set>

#include "host/base/error.h"
#include "host/base/file.h"
#include "host/base/log.h"
#include "host/base/text.h"

namespace rushes {
namespace {

namespace fs = std::filesystem;

// Camera RAW is here so that it is refused aloud. JPEG is not: on a card it is a thumbnail.
constexpr std::string_view kClipExtensions[] = {
    ".mov",  ".mp4",  ".m4v", ".qt",   ".mxf", ".mts", ".m2ts",   ".m2t", ".ts",  ".mkv",
    ".webm", ".avi",  ".mpg", ".mpeg", ".dv",  ".y4m", ".png",    ".dpx", ".exr", ".tif",
    ".tiff", ".braw", ".r3d", ".ari",  ".crm", ".nev", ".prores", ".cr3"};

class Finder {
 public:
  explicit Finder(const std::string& output_folder) : output_(identity_of(output_folder)) {}

  void add_input(const std::string& path) {
    std::error_code ignored;
    if (!fs::is_directory(path, ignored)) return add_file(path, "");
    const std::size_t before = clips_met_;
    add_folder(path, "");
    if (clips_met_ == before) {
      sources_.push_back(
          {path, "",
           Error("the folder holds no clips", "Check the path, or name the files.").what()});
    }
  }

  std::vector<Source> take() { return std::move(sources_); }

 private:
  bool first_visit(const std::string& path) {
    const auto identity = identity_of(path);
    return !identity || seen_.insert(*identity).second;
  }

  void add_file(const std::string& path, const fs::path& subfolder) {
    ++clips_met_;
    // Two hard links with different names are two clips to an editor.
    const auto identity = identity_of(path);
    if (!identity || files_.emplace(*identity, fs::path(path).filename()).second)
      sources_.push_back({path, subfolder});
  }

  void add_folder(const fs::path& folder, const fs::path& subfolder) {
    // Links may lead in circles.
    if (!first_visit(folder)) {
      clips_met_ += subfolder.empty() ? 1 : 0;
      return;
    }
    std::vector<fs::path> entries;
    std::error_code failure;
    for (fs::directory_iterator entry(folder, failure), end; !failure && entry != end;
         entry.increment(failure)) {
      if (!entry->path().filename().native().starts_with('.')) entries.push_back(entry->path());
    }
    if (failure) {
      ++clips_met_;
      sources_.push_back({folder, "", file_error("read", folder.native(), failure.value()).what()});
    }
    std::ranges::sort(entries);
    for (const fs::path& entry : entries) {
      if (fs::is_directory(entry, failure)) {
        if (identity_of(entry) != output_ && entry.filename() != "lost+found")
          add_folder(entry, subfolder / entry.filename());
      } else if (std::ranges::count(kClipExtensions, lower_case(entry.extension().native())) > 0) {
        add_file(entry, subfolder);
      } else {
        log::debug(entry.native() + ": passed over, since its name is not a clip's");
      }
    }
  }

  std::optional<FileIdentity> output_;
  std::set<FileIdentity> seen_;
  std::set<std::pair<FileIdentity, std::string>> files_;
  std::size_t clips_met_ = 0;
  std::vector<Source> sources_;
};

}  // namespace

std::vector<Source> find_sources(std::span<const std::string> inputs,
                                 const std::string& output_folder) {
  Finder finder(output_folder);
  for (const std::string& input : inputs) finder.add_input(input);
  return finder.take();
}

}  // namespace rushes
