#include "host/service/run/sandbox.h"

#include <fcntl.h>
#include <linux/landlock.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>

namespace rushes::service {
namespace {

using Rights = std::uint64_t;

// Later than the oldest kernel headers that rushes builds with.
constexpr Rights kRefer = 1U << 13U;
constexpr Rights kTruncate = 1U << 14U;

constexpr Rights kRead = LANDLOCK_ACCESS_FS_READ_FILE;
constexpr Rights kWrite = LANDLOCK_ACCESS_FS_WRITE_FILE | kTruncate;
constexpr Rights kRearrange = LANDLOCK_ACCESS_FS_REMOVE_DIR | LANDLOCK_ACCESS_FS_REMOVE_FILE |
                              LANDLOCK_ACCESS_FS_MAKE_DIR | LANDLOCK_ACCESS_FS_MAKE_REG |
                              LANDLOCK_ACCESS_FS_MAKE_SYM | kRefer;

constexpr const char* kSystemReadable[] = {"/usr",
                                           "/lib",
                                           "/lib64",
                                           "/bin",
                                           "/sys",
                                           "/nix",
                                           "/etc/ld.so.cache",
                                           "/etc/localtime",
                                           "/etc/fonts",
                                           "/var/cache/fontconfig"};
// NVIDIA's driver opens its devices for writing, and names its threads through /proc.
constexpr const char* kSystemWritable[] = {"/dev", "/proc"};

long landlock_version() {
  return syscall(SYS_landlock_create_ruleset, nullptr, 0, LANDLOCK_CREATE_RULESET_VERSION);
}

void allow(const File& rules, const std::string& path, Rights rights) {
  const File place(open(path.c_str(), O_PATH | O_CLOEXEC), path);
  struct stat status {};
  if (place.descriptor() < 0 || fstat(place.descriptor(), &status) != 0) return;
  const landlock_path_beneath_attr rule{S_ISDIR(status.st_mode) ? rights : rights & ~kRearrange,
                                        place.descriptor()};
  if (syscall(SYS_landlock_add_rule, rules.descriptor(), LANDLOCK_RULE_PATH_BENEATH, &rule, 0) != 0)
    throw file_error("let a conversion use", path, errno);
}

}  // namespace

bool has_sandbox() { return landlock_version() > 0; }

File sandbox_rules(const Strings& readable, const Strings& writable) {
  const long version = landlock_version();
  const Rights known =
      (kRead | kWrite | kRearrange) & ~(version < 2 ? kRefer : 0) & ~(version < 3 ? kTruncate : 0);
  const landlock_ruleset_attr handled{known};
  File rules(static_cast<int>(syscall(SYS_landlock_create_ruleset, &handled, sizeof handled, 0)),
             "the sandbox");
  if (rules.descriptor() < 0) throw file_error("make", rules.name(), errno);
  for (const char* path : kSystemReadable) allow(rules, path, kRead);
  for (const char* path : kSystemWritable) allow(rules, path, known & (kRead | kWrite));
  for (const std::string& path : readable) allow(rules, path, kRead);
  for (const std::string& path : writable) allow(rules, path, known);
  return rules;
}

bool enter_sandbox(int rules) {
  return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
         syscall(SYS_landlock_restrict_self, rules, 0) == 0;
}

}  // namespace rushes::service
