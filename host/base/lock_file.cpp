#include "host/base/lock_file.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>

#include "host/base/error.h"

namespace rushes {

LockFile::LockFile(std::string path) : path_(std::move(path)) {
  // Whoever held the lock may have removed the file.
  for (struct stat status{};
       !file_ || identity_of(path_) != FileIdentity(status.st_dev, status.st_ino);) {
    const int descriptor = open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0666);
    if (descriptor < 0) throw file_error("create", path_, errno);
    file_.emplace(descriptor, path_);
    flock(descriptor, LOCK_EX);
    fstat(descriptor, &status);
  }
}

LockFile::~LockFile() {
  if (lseek(file_->descriptor(), 0, SEEK_END) == 0) unlink(path_.c_str());
}

std::string LockFile::of_folder(const std::string& folder) {
  return (folder.empty() ? "." : folder) + "/.rushes-lock";
}

}  // namespace rushes
