#pragma once

#include <string>

#include "host/service/job.h"

namespace rushes::service {

// Both paths are resolved.
bool is_inside(const std::string& path, const std::string& folder);

// An absolute path with no links, "." or "..". Its end need not exist. Empty if it cannot be told
// where the path leads, as with a dangling link.
std::string resolved(const std::string& path);

// The folders that jobs may read and write. Each check throws a Refusal.
class Confinement {
 public:
  // `granted` are the operator's own looks and sound, which may lie anywhere.
  Confinement(const Strings& roots, const Strings& granted, const std::string& output);

  const Strings& roots() const { return roots_; }
  const Strings& granted() const { return granted_; }
  const std::string& output() const { return output_; }

  bool may_read(const std::string& path) const;

  // These return the path made absolute. A relative one starts from the first root that holds it,
  // or from the output folder.
  std::string readable(const std::string& path) const;
  std::string writable(const std::string& path) const;

  // Checks all that a conversion may reach: the input, the links within it, the sidecars beside
  // it, and the paths among its settings.
  void check(const std::string& input, const OptionValues& settings) const;
  // The same for one look, sheet or place of sound.
  void check_source(const std::string& path) const;

 private:
  void check_links_in(const std::string& folder) const;
  void check_sidecars_of(const std::string& clip) const;

  Strings roots_;
  Strings granted_;
  std::string output_;
};

}  // namespace rushes::service
