#pragma once

#include "host/service/watch/scan.h"

// When a copy has finished.
namespace rushes::service {

struct Patience {
  // How long nothing of it must change.
  double settle_seconds;
  // The same, for one that looks unfinished.
  double unfinished_seconds;
};

// A stamp is "<status changed> <modified> <size> <path>". Inodes are left out, since a share that
// is mounted again may number its files anew.
Strings stamps_of(const std::vector<SeenFile>& files);
std::string without_status(const std::string& stamp);

// It changes whenever any of the files does.
std::size_t digest_of(const WatchedInput& watched);

// Empty if its copy has finished.
std::string reason_to_wait(const WatchedInput& watched, double seconds_unchanged,
                           const Patience& patience);

}  // namespace rushes::service
