// Preloaded into rushes by the tests, to make its disk fail as RUSHES_FAULT says:
//   fail N        The Nth write, flush or rename fails, and a file `.failed` says so.
//   kill N        The process is killed at its Nth rename.
//   unreadable X  Reading a file whose name ends in X fails.
//   shorten X     That file is cut to half when the first output is written to.
//   pull X        The folder X is renamed at that moment, as if its card were pulled out.
//   small X       The disk has a gigabyte, less what the files in the folder X take.
//   confined -    Nothing can be renamed into another folder, as under Landlock's first version.
//   full X        While the file X exists, writes find no space.
//   die N         The process is killed at its Nth write, flush, rename, removal or change of date.
//   signal N      It gets that signal at its first write.
//   crammed X     Writes below the folder X find no space, past a file's first megabyte.
//   forgetful X   Below the folder X, the disk gives other bytes than the cache.
//   unplug X      Once a file whose name ends in X has been asked for, nothing beside it reads.
//   indirect -    Reads and writes that pass the cache by are refused.
//   caseless -    Nothing can be renamed to what another name is but for its capitals.
//   dateless -    Dates are set without complaint, and not kept.
//   trace X       The file X gets a line for each read: its bytes, `disk` or `cache`, and the path.

#include <dlfcn.h>
#include <fcntl.h>
#include <strings.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <string>

namespace {

namespace fs = std::filesystem;

// Returns what follows the word, or an empty string if another fault is asked for.
std::string argument_of(const std::string& word) {
  const char* asked = std::getenv("RUSHES_FAULT");
  const std::string fault = asked != nullptr ? asked : "";
  return fault.starts_with(word + " ") ? fault.substr(word.size() + 1) : "";
}

void die_if_due() {
  static std::atomic<int> calls = 0;
  if (argument_of("die") == std::to_string(++calls)) kill(getpid(), SIGKILL);
}

std::string path_of(int descriptor) {
  return fs::read_symlink("/proc/self/fd/" + std::to_string(descriptor));
}

bool is_direct(int descriptor) { return (fcntl(descriptor, F_GETFL) & O_DIRECT) != 0; }

bool lies_below(const std::string& word, int descriptor) {
  const std::string folder = argument_of(word);
  return !folder.empty() && path_of(descriptor).starts_with((fs::absolute(folder) / "").native());
}

bool is_unplugged(int descriptor) {
  static std::atomic<const fs::path*> folder = nullptr;
  const std::string ending = argument_of("unplug");
  if (ending.empty()) return false;
  const fs::path path = path_of(descriptor);
  if (path.native().ends_with(ending)) {
    static const fs::path first = path.parent_path();
    folder = &first;
  }
  return folder != nullptr && *folder == path.parent_path();
}

bool fails_now() {
  die_if_due();
  static std::atomic<int> calls = 0;
  if (argument_of("fail") != std::to_string(++calls)) return false;
  close(creat(".failed", 0666));
  return true;
}

int failure(int error) {
  errno = error;
  return -1;
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's names are reserved.
extern "C" {

ssize_t pwrite(int descriptor, const void* bytes, size_t size, off_t offset) {
  static std::atomic<bool> has_written = false;
  if (const std::string path = argument_of("shorten"); !path.empty() && !has_written.exchange(true))
    fs::resize_file(path, fs::file_size(path) / 2);
  if (const std::string path = argument_of("pull"); !path.empty() && !has_written.exchange(true))
    fs::rename(path, "pulled");
  if (const std::string number = argument_of("signal");
      !number.empty() && !has_written.exchange(true))
    kill(getpid(), std::stoi(number));
  if (offset + size > 1U << 20U && lies_below("crammed", descriptor)) return failure(ENOSPC);
  if (is_direct(descriptor) && !argument_of("indirect").empty()) return failure(EINVAL);
  if (access(argument_of("full").c_str(), F_OK) == 0) return failure(ENOSPC);
  return fails_now() ? failure(EIO) : syscall(SYS_pwrite64, descriptor, bytes, size, offset);
}

ssize_t pread(int descriptor, void* into, size_t size, off_t offset) {
  const std::string ending = argument_of("unreadable");
  if ((!ending.empty() && path_of(descriptor).ends_with(ending)) || is_unplugged(descriptor))
    return failure(EIO);
  if (is_direct(descriptor) && !argument_of("indirect").empty()) return failure(EINVAL);
  const ssize_t count = syscall(SYS_pread64, descriptor, into, size, offset);
  if (count > 0 && is_direct(descriptor) && lies_below("forgetful", descriptor))
    ++*static_cast<char*>(into);
  if (const std::string trace = argument_of("trace"); !trace.empty()) {
    std::ofstream(trace, std::ios::app)
        << count << (is_direct(descriptor) ? " disk " : " cache ") << path_of(descriptor) << "\n";
  }
  return count;
}

int statvfs(const char* path, struct statvfs* disk) noexcept {
  const auto real = reinterpret_cast<decltype(&statvfs)>(dlsym(RTLD_NEXT, "statvfs"));
  const int status = real(path, disk);
  if (argument_of("small").empty()) return status;
  std::uintmax_t left = 1U << 30U;
  for (const fs::directory_entry& entry : fs::directory_iterator(argument_of("small")))
    left -= std::min(left, entry.file_size());
  disk->f_bavail = left / disk->f_frsize;
  return status;
}

int fsync(int descriptor) {
  return fails_now() ? failure(EIO) : static_cast<int>(syscall(SYS_fsync, descriptor));
}

int syncfs(int descriptor) noexcept {
  // The real call would wait for whatever else the machine is writing.
  return fails_now() ? failure(EIO) : static_cast<int>(syscall(SYS_fsync, descriptor));
}

int unlink(const char* path) noexcept {
  die_if_due();
  return static_cast<int>(syscall(SYS_unlinkat, AT_FDCWD, path, 0));
}

int utimensat(int folder, const char* path, const timespec times[2], int flags) noexcept {
  die_if_due();
  // Leaving one date out has that effect on exFAT's FUSE driver.
  if (!argument_of("dateless").empty() || (times != nullptr && times[0].tv_nsec == UTIME_OMIT))
    return 0;
  return static_cast<int>(syscall(SYS_utimensat, folder, path, times, flags));
}

int renameat2(int from_folder, const char* from, int to_folder, const char* to,
              unsigned flags) noexcept {
  static std::atomic<int> renames = 0;
  if (argument_of("kill") == std::to_string(++renames)) kill(getpid(), SIGKILL);
  const auto folder_of = [](const char* path) {
    return fs::absolute(path).lexically_normal().parent_path();
  };
  if (!argument_of("confined").empty() && folder_of(from) != folder_of(to)) return failure(EXDEV);
  if (!argument_of("caseless").empty()) {
    for (const fs::path& other : fs::directory_iterator(folder_of(to))) {
      if (other.filename() != fs::path(to).filename() &&
          strcasecmp(other.filename().c_str(), fs::path(to).filename().c_str()) == 0)
        return failure(EEXIST);
    }
  }
  return fails_now()
             ? failure(EIO)
             : static_cast<int>(syscall(SYS_renameat2, from_folder, from, to_folder, to, flags));
}

int rename(const char* from, const char* to) noexcept {
  return renameat2(AT_FDCWD, from, AT_FDCWD, to, 0);
}
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
