#pragma once

#include <memory>
#include <vector>

#include "io/mhl/digest.h"

// Reading that leaves no mark on a card, and reading and writing that pass the cache by.
namespace rushes::mhl {

// Direct transfers go in whole sectors, and no disk has larger ones.
constexpr std::size_t kSectorBytes = 4096;
// The kernel does not work ahead of them, so each must keep a RAID busy by itself.
constexpr std::size_t kDirectBytes = std::size_t{8} << 20U;
// A shorter file does not keep a disk busy, so several are best read at once.
constexpr std::size_t kLongFileBytes = 4 * kDirectBytes;

// Memory that starts on a sector.
using Sectors = std::shared_ptr<std::uint8_t[]>;
Sectors make_sectors(std::size_t bytes);

// These two leave the date of last access alone, where the kernel lets this user.
File open_unmarked(const std::string& path);
// In no order. `error` becomes an errno if the list is not whole.
std::vector<std::string> names_in(const std::string& folder, int& error);

// `at` and `bytes` start on a sector. Filling the cache would cost more than all the hashing, and
// would push out what other programs need.
void write_to_disk(const File& file, std::int64_t at, ByteSpan bytes);

// Makes the next reading of this file ask the disk.
void drop_from_cache(const File& file);

// Reads every byte from the disk, and tells `progress` of each few. Can throw Stopped.
std::string digest_from_disk(const File& file, Format format,
                             const std::function<void(std::int64_t)>& progress);

}  // namespace rushes::mhl
