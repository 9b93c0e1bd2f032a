// Preloaded into rushes by the tests, to make its disk fail as RUSHES_FAULT says:
//   fail N        The Nth write, flush or rename fails, and a file `.failed` says so.
//   kill N        The process is killed at its Nth rename.
//   unreadable X  Reading a file whose name ends in X fails.
//   shorten X     That file is cut to half when the first output is written to.
//   pull X        The folder X is renamed at that moment, as if its card were pulled out.
//   small X       The disk has a gigabyte, less what the files in the folder X take.
//   confined -    Nothing can be renamed into another folder, as under Landlock's first version.
//   full X        While the file X exists, writes find no space.

#include <dlfcn.h>
#include <fcntl.h>
#include <sys/statvfs.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <string>

namespace {

namespace fs = std::filesystem;

// Returns what follows the word, or an empty string if another fault is asked for.
std::string argument_of(const std::string& word) {
  const char* asked = std::getenv("RUSHES_FAULT");
  const std::string fault = asked != nullptr ? asked : "";
  return fault.starts_with(word + " ") ? fault.substr(word.size() + 1) : "";
}

bool fails_now() {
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
  if (access(argument_of("full").c_str(), F_OK) == 0) return failure(ENOSPC);
  return fails_now() ? failure(EIO) : syscall(SYS_pwrite64, descriptor, bytes, size, offset);
}

ssize_t pread(int descriptor, void* into, size_t size, off_t offset) {
  const std::string ending = argument_of("unreadable");
  if (!ending.empty() &&
      fs::read_symlink("/proc/self/fd/" + std::to_string(descriptor)).native().ends_with(ending))
    return failure(EIO);
  return syscall(SYS_pread64, descriptor, into, size, offset);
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

int renameat2(int from_folder, const char* from, int to_folder, const char* to,
              unsigned flags) noexcept {
  static std::atomic<int> renames = 0;
  if (argument_of("kill") == std::to_string(++renames)) kill(getpid(), SIGKILL);
  const auto folder_of = [](const char* path) {
    return fs::absolute(path).lexically_normal().parent_path();
  };
  if (!argument_of("confined").empty() && folder_of(from) != folder_of(to)) return failure(EXDEV);
  return fails_now()
             ? failure(EIO)
             : static_cast<int>(syscall(SYS_renameat2, from_folder, from, to_folder, to, flags));
}

int rename(const char* from, const char* to) noexcept {
  return renameat2(AT_FDCWD, from, AT_FDCWD, to, 0);
}
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
