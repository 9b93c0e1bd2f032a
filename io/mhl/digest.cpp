#include "io/mhl/digest.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <openssl/evp.h>
#include <xxhash.h>

#include <memory>
#include <vector>

#include "host/base/error.h"
#include "host/base/stop.h"
#include "io/files/binary_fields.h"

namespace rushes::mhl {
namespace {

template <class State, class Free>
std::shared_ptr<State> owned(State* state, Free free) {
  if (state == nullptr) throw std::bad_alloc();
  return {state, free};
}

// SMPTE ST 2114: a SHA-512 in base 58.
std::string c4_id(std::vector<std::uint8_t> number) {
  constexpr std::string_view kDigits = "123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz";
  std::string id = "c4" + std::string(88, '1');
  for (std::size_t place = id.size() - 1; place >= 2; --place) {
    std::size_t remainder = 0;
    for (std::uint8_t& byte : number) {
      remainder = remainder * 256 + byte;
      byte = static_cast<std::uint8_t>(remainder / kDigits.size());
      remainder %= kDigits.size();
    }
    id[place] = kDigits[remainder];
  }
  return id;
}

template <class State, class Update>
auto feeder(const std::shared_ptr<State>& state, Update update) {
  return [=](ByteSpan bytes) { update(state.get(), bytes.data(), bytes.size()); };
}

Hasher::Running start_openssl(Format format) {
  const EVP_MD* kind = format == Format::C4    ? EVP_sha512()
                       : format == Format::Md5 ? EVP_md5()
                                               : EVP_sha1();
  const auto state = owned(EVP_MD_CTX_new(), EVP_MD_CTX_free);
  if (EVP_DigestInit_ex(state.get(), kind, nullptr) != 1) {
    throw Error(fmt::format("this machine's OpenSSL does not offer {}", EVP_MD_name(kind)),
                "Check the card on a machine that does.");
  }
  return {feeder(state, EVP_DigestUpdate), [=] {
            std::vector<std::uint8_t> digest(EVP_MD_size(kind));
            EVP_DigestFinal_ex(state.get(), digest.data(), nullptr);
            return format == Format::C4 ? c4_id(digest) : to_hex(text_of(digest));
          }};
}

Hasher::Running start_hash(Format format) {
  if (format >= Format::Sha1) return start_openssl(format);
  if (format == Format::Xxh32) {
    const auto state = owned(XXH32_createState(), XXH32_freeState);
    XXH32_reset(state.get(), 0);
    return {feeder(state, XXH32_update),
            [=] { return fmt::format("{:08x}", XXH32_digest(state.get())); }};
  }
  if (format == Format::Xxh64) {
    const auto state = owned(XXH64_createState(), XXH64_freeState);
    XXH64_reset(state.get(), 0);
    return {feeder(state, XXH64_update),
            [=] { return fmt::format("{:016x}", XXH64_digest(state.get())); }};
  }
  // The two widths of XXH3 differ only in their last step.
  const auto state = owned(XXH3_createState(), XXH3_freeState);
  XXH3_128bits_reset(state.get());
  return {feeder(state, XXH3_128bits_update), [=] {
            if (format == Format::Xxh3)
              return fmt::format("{:016x}", XXH3_64bits_digest(state.get()));
            const XXH128_hash_t hash = XXH3_128bits_digest(state.get());
            return fmt::format("{:016x}{:016x}", hash.high64, hash.low64);
          }};
}

}  // namespace

void Hasher::include(Format format) {
  if (!running_.contains(format)) running_.emplace(format, start_hash(format));
}

void Hasher::add(ByteSpan bytes) {
  for (const auto& [format, hash] : running_) hash.add(bytes);
}

Digests Hasher::finish() {
  Digests digests;
  for (const auto& [format, hash] : running_) digests[format] = hash.finish();
  return digests;
}

std::string digest_of(std::string_view bytes, Format format) {
  const Hasher::Running hash = start_hash(format);
  hash.add(bytes_of(bytes));
  return hash.finish();
}

std::string digest_of(const File& file, Format format) {
  // Small enough to be hashed while it is still in the processor's cache.
  std::vector<std::uint8_t> buffer(std::size_t{256} << 10U);
  posix_fadvise(file.descriptor(), 0, 0, POSIX_FADV_SEQUENTIAL);
  const Hasher::Running hash = start_hash(format);
  for (std::int64_t at = 0;;) {
    throw_if_stopped();
    const ByteSpan bytes(buffer.data(), file.read_at(at, buffer));
    if (bytes.empty()) return hash.finish();
    hash.add(bytes);
    at += std::ssize(bytes);
  }
}

}  // namespace rushes::mhl
