#include "host/service/watch/open_writers.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <csignal>

#include "host/base/file.h"

namespace rushes::service {
namespace {

// Elsewhere a lease is refused for other reasons than a writer.
constexpr std::uint32_t kLocalFileSystems[] = {
    EXT4_SUPER_MAGIC,  XFS_SUPER_MAGIC,       BTRFS_SUPER_MAGIC,    F2FS_SUPER_MAGIC, TMPFS_MAGIC,
    MSDOS_SUPER_MAGIC, OVERLAYFS_SUPER_MAGIC, 0x2fc12fc1 /* ZFS */, 0x2011bab0 /* exFAT */};

}  // namespace

bool is_being_written(const std::string& path) {
  const File file(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK), path);
  struct statfs system {};
  if (file.descriptor() < 0 || fstatfs(file.descriptor(), &system) != 0 ||
      std::ranges::count(kLocalFileSystems, static_cast<std::uint32_t>(system.f_type)) == 0)
    return false;
  // A writer that comes during the lease raises a signal, and SIGIO would be fatal.
  fcntl(file.descriptor(), F_SETSIG, SIGURG);
  if (fcntl(file.descriptor(), F_SETLEASE, F_RDLCK) != 0) return errno == EAGAIN;
  fcntl(file.descriptor(), F_SETLEASE, F_UNLCK);
  return false;
}

}  // namespace rushes::service
