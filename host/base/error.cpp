#include "host/base/error.h"

#include <fmt/core.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

namespace rushes {
namespace {

std::string_view remedy_for(int error_number) {
  switch (error_number) {
    case ENOSPC:
    case EDQUOT:
      return "Free some space, or choose another disk with -o.";
    case EFBIG:
      return "This disk limits the size of a file; choose another with -o, or a smaller --codec.";
    case ENOENT:
    case ENOTDIR:
      return "Check the path, and that its disk is mounted.";
    case EACCES:
    case EPERM:
      return "Check its permissions.";
    case ELOOP:
      return "A link on this path leads back to itself; remove it, or point it at the file.";
    case EROFS:
      return "Choose a writable folder with -o.";
    case ENAMETOOLONG:
    case EINVAL:
      return "The disk may not allow this name; choose another with -o.";
    case EEXIST:
      return "Move what is there away, or choose another place with -o.";
    default:
      return "Check the disk and its connection, then run the command again.";
  }
}

bool is_transient(int error_number) {
  constexpr int kPassing[] = {EIO,       ESTALE,   EMFILE,    ENFILE, ENOMEM, EAGAIN,
                              ETIMEDOUT, ENOTCONN, EHOSTDOWN, ENODEV, ENXIO,  ENOMEDIUM};
  return std::ranges::count(kPassing, error_number) > 0;
}

std::string_view before_nul(std::string_view text) { return text.substr(0, text.find('\0')); }

}  // namespace

Error::Error(std::string_view cause, std::string_view remedy, bool transient)
    : std::runtime_error(fmt::format("{}. {}", before_nul(cause), remedy)),
      cause_size_(before_nul(cause).size()),
      transient_(transient) {}

Error Error::disk_full(std::string_view cause, std::string_view remedy) {
  Error error(cause, remedy, true);
  error.is_disk_full_ = true;
  return error;
}

Error file_error(std::string_view action, std::string_view path, int error_number) {
  const std::string cause =
      fmt::format("cannot {} {}: {}", action, path, std::generic_category().message(error_number));
  if (error_number == ENOSPC || error_number == EDQUOT)
    return Error::disk_full(cause, remedy_for(error_number));
  return {cause, remedy_for(error_number), is_transient(error_number)};
}

}  // namespace rushes
