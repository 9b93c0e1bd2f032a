#include "host/dailies/discovery/atoms.h"

#include <algorithm>
#include <filesystem>
#include <set>

#include "host/base/error.h"
#include "host/base/stop.h"
#include "host/base/text.h"
#include "io/files/folder.h"
#include "io/framing/mxf_header.h"

namespace rushes {
namespace {

namespace fs = std::filesystem;

// It is empty for any other file. Converting one that cannot be read will say why.
MxfHeader header_of_atom(const fs::path& path) {
  if (lower_case(path.extension().native()) != ".mxf") return {};
  throw_if_stopped();
  try {
    const File file = File::open(path);
    return is_op_atom(file) ? read_mxf_header(file) : MxfHeader();
  } catch (const Error&) {
    return {};
  }
}

// Returns the name of each sound file by its package.
std::map<std::string, fs::path> sound_atoms_in(const fs::path& folder) {
  std::map<std::string, fs::path> names;
  for (const fs::path& path : entries_in(folder)) {
    const MxfHeader header = header_of_atom(path);
    if (!header.file_package.empty() && header.picture_descriptor.empty())
      names.emplace(header.file_package, path.filename());
  }
  return names;
}

}  // namespace

void gather_atoms(std::vector<Source>& sources) {
  std::map<fs::path, std::map<std::string, fs::path>> by_folder;
  std::set<std::optional<FileIdentity>> gathered;
  for (Source& source : sources) {
    if (!source.error.empty() || !source.sound.empty()) continue;
    const MxfHeader header = header_of_atom(source.path);
    if (header.picture_descriptor.empty() || header.sound_packages.empty()) continue;
    const fs::path folder = fs::path(source.path).parent_path();
    if (!by_folder.contains(folder)) by_folder[folder] = sound_atoms_in(fs::path(".") / folder);
    for (const std::string& package : header.sound_packages) {
      const auto found = by_folder[folder].find(package);
      source.sound.push_back(found != by_folder[folder].end() ? folder / found->second : "");
      gathered.insert(identity_of(source.sound.back()));
    }
    // Whoever hands over the picture alone has not lost the sound.
    if (std::ranges::all_of(source.sound, &std::string::empty)) {
      source.sound.clear();
      source.warnings.emplace_back(
          "none of its clip's sound files is beside it, so it has no sound");
    }
  }
  gathered.erase(std::nullopt);
  if (!gathered.empty())
    std::erase_if(
        sources, [&](const Source& source) { return gathered.contains(identity_of(source.path)); });
}

}  // namespace rushes
