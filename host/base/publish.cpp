#include "host/base/publish.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <filesystem>
#include <fstream>
#include <random>

#include "host/base/digest.h"
#include "host/base/error.h"
#include "host/base/lock_file.h"

namespace rushes {
namespace {

namespace fs = std::filesystem;

// The final name is left out: it may already be as long as a name can be.
constexpr std::string_view kPrefix = ".rushes-";
constexpr std::string_view kSuffix = ".partial";
constexpr std::size_t kNameDigits = 16;
// These follow a pending folder's temporary name, which is that of its lock. They lie beside it,
// since Landlock's first version lets nothing move to another folder.
constexpr const char* kContentsName = ".new";
constexpr const char* kReplacedName = ".old";
constexpr auto kStaleAfter = std::chrono::hours(1);

// How this machine's temporary names start. Whatever shares a kernel shares its locks.
const std::string& own_prefix() {
  static const std::string prefix = [] {
    std::string boot;
    std::ifstream("/proc/sys/kernel/random/boot_id") >> boot;
    if (boot.empty()) boot = std::to_string(std::random_device()());
    return std::string(kPrefix) + digest_of(boot).substr(0, kNameDigits / 2);
  }();
  return prefix;
}

std::string temporary_path_in(const std::string& folder) {
  return fmt::format("{}/{}{:08x}{}", folder, own_prefix(), std::random_device()(), kSuffix);
}

bool is_stale(const std::string& path) {
  return std::ranges::all_of(std::array{path, path + kContentsName}, [](const std::string& each) {
    std::error_code failure;
    const auto written = fs::last_write_time(each, failure);
    return failure || written < fs::file_time_type::clock::now() - kStaleAfter;
  });
}

bool is_temporary_name(std::string_view name) {
  return name.size() == kPrefix.size() + kNameDigits + kSuffix.size() &&
         name.starts_with(kPrefix) && name.ends_with(kSuffix);
}

File open_folder(const std::string& path, const std::string& shown_as) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (descriptor < 0) throw file_error("open", shown_as, errno);
  return {descriptor, shown_as};
}

File create_folder(const std::string& path, const std::string& shown_as) {
  if (mkdir(path.c_str(), 0777) != 0) throw file_error("create", shown_as, errno);
  return open_folder(path, shown_as);
}

bool name_is_taken(const std::string& path) {
  struct stat status {};
  return lstat(path.c_str(), &status) == 0;
}

void rename_or_throw(const std::string& from, const std::string& to) {
  if (std::rename(from.c_str(), to.c_str()) != 0) throw file_error("write", to, errno);
}

void remove_quietly(const std::string& path) {
  std::error_code ignored;  // what stays is cleared by the next run
  for (const char* ending : {kContentsName, kReplacedName, ""})
    fs::remove_all(path + ending, ignored);
}

}  // namespace

const RenameCalls& system_rename_calls() {
  static const RenameCalls calls{
      [](const char* from, const char* to, unsigned flags) {
        return renameat2(AT_FDCWD, from, AT_FDCWD, to, flags);
      },
      ::link,
  };
  return calls;
}

void rename_without_replacing(const std::string& from, const std::string& to,
                              const RenameCalls& calls) {
  if (calls.rename_with_flags(from.c_str(), to.c_str(), RENAME_NOREPLACE) == 0) return;
  if (errno != EINVAL && errno != ENOSYS && errno != ENOTSUP) throw file_error("write", to, errno);

  // NFS and FUSE lack the flag, but making a link also fails if the name is taken.
  if (calls.link(from.c_str(), to.c_str()) == 0) {
    unlink(from.c_str());
    return;
  }
  // exFAT has no links, and folders never do: only a look before the rename is left.
  if (name_is_taken(to)) throw file_error("write", to, EEXIST);
  rename_or_throw(from, to);
}

PendingOutput::PendingOutput(std::string final_path, Kind kind)
    : final_path_(std::move(final_path)),
      folder_(fs::path(final_path_).parent_path()),
      kind_(kind) {
  if (folder_.empty()) folder_ = ".";
  std::error_code failure;
  fs::create_directories(folder_, failure);
  if (failure) throw file_error("create the folder", folder_, failure.value());

  // Another run may clear the name between its making and its locking; then take a new one.
  do {
    temporary_path_ = temporary_path_in(folder_);
    (kind == Kind::File ? file_ : lock_).emplace(File::create(temporary_path_, final_path_));
    flock((lock_ ? lock_ : file_)->descriptor(), LOCK_EX);
  } while (!name_is_taken(temporary_path_));
  contents_path_ = temporary_path_ + (lock_ ? kContentsName : "");
  try {
    if (lock_) file_.emplace(create_folder(contents_path_, final_path_));
  } catch (const Error&) {
    remove_quietly(temporary_path_);
    throw;
  }
}

PendingOutput::~PendingOutput() {
  if (!published_) remove_quietly(temporary_path_);
}

File PendingOutput::add_file(const std::string& name) const {
  ++files_added_;
  return File::create(contents_path_ + "/" + name, final_path_ + "/" + name);
}

void PendingOutput::flush() {
  if (std::exchange(flushed_, true)) return;
  file_->sync();
  // Closing a duplicate brings out late write errors, and keeps the lock until the rename is done.
  File(dup(file_->descriptor()), final_path_).close();

  std::error_code failure;
  if (kind_ == Kind::Folder &&
      std::distance(fs::directory_iterator(contents_path_, failure), {}) < files_added_) {
    throw Error(fmt::format("files of {} were removed while it was being written", final_path_),
                "Run the command again.", true);
  }
}

void PendingOutput::publish(bool replace) {
  flush();
  if (!replace || !name_is_taken(final_path_)) {
    rename_without_replacing(contents_path_, final_path_);
  } else if (kind_ == Kind::File) {
    rename_or_throw(temporary_path_, final_path_);
  } else {
    // A folder that holds files cannot be renamed over.
    rename_or_throw(final_path_, temporary_path_ + kReplacedName);
    rename_or_throw(contents_path_, final_path_);
  }
  if (kind_ == Kind::Folder) remove_quietly(temporary_path_);
  lock_.reset();
  published_ = true;
  file_.reset();
  open_folder(folder_, folder_).sync();
}

void publish_text(const std::string& path, std::string_view text) {
  PendingOutput output(path, PendingOutput::Kind::File);
  output.file().write_at(0, bytes_of(text));
  output.publish(true);
}

int clear_abandoned(const std::string& folder) {
  int cleared = 0;
  std::error_code failure;
  for (fs::directory_iterator entry(folder.empty() ? "." : folder, failure), end;
       !failure && entry != end; entry.increment(failure)) {
    const std::string path = entry->path();
    if (!is_temporary_name(entry->path().filename().native())) continue;
    // A shared lock needs no write access, and is refused all the same while the writer lives.
    const File file(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK), path);
    if (file.descriptor() < 0 || flock(file.descriptor(), LOCK_SH | LOCK_NB) != 0) continue;
    const bool is_own = entry->path().filename().native().starts_with(own_prefix());
    if (!is_own && !is_stale(path)) continue;
    remove_quietly(path);
    ++cleared;
  }
  // Taking a lock and letting it go removes one that a killed run left.
  if (const std::string lock = LockFile::of_folder(folder); access(lock.c_str(), W_OK) == 0)
    const LockFile taken(lock);
  return cleared;
}

}  // namespace rushes
