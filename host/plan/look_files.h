#pragma once

#include <map>
#include <memory>
#include <string>

namespace rushes {

// Keeps what has been read from look files, since a clip sheet may give each of a thousand clips a
// set-up of its own, and all the same LUT. It is not thread-safe.
class LookFiles {
 public:
  // Calls `read` the first time that `key` is asked for. One key always has one type.
  template <class Read>
  auto once(const std::string& key, Read read) {
    using Value = const decltype(read());
    std::shared_ptr<const void>& held = read_[key];
    if (!held) held = std::make_shared<Value>(read());
    return std::static_pointer_cast<Value>(held);
  }

 private:
  std::map<std::string, std::shared_ptr<const void>> read_;
};

}  // namespace rushes
