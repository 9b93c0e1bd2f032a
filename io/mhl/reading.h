#pragma once

#include <vector>

#include "io/mhl/digest.h"

// Reading that leaves no mark on a card, and that asks the disk and not the cache.
namespace rushes::mhl {

// These two leave the date of last access alone, where the kernel lets this user.
File open_unmarked(const std::string& path);
// In no order. `error` becomes an errno if the list is not whole.
std::vector<std::string> names_in(const std::string& folder, int& error);

// Makes the next reading of this file ask the disk.
void drop_from_cache(const File& file);

// Reads every byte from the disk, and tells `progress` of each few. Can throw Stopped.
std::string digest_from_disk(const File& file, Format format,
                             const std::function<void(std::int64_t)>& progress);

}  // namespace rushes::mhl
