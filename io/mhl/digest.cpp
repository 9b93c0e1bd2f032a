#include "io/mhl/digest.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <openssl/evp.h>
#include <xxhash.h>

#include <functional>
#include <memory>
#include <vector>

#include "host/base/error.h"
#include "host/base/stop.h"
#include "io/files/binary_fields.h"

namespace rushes::mhl {
namespace {

// Gives the next bytes, and none at the end.
using Source = std::function<ByteSpan()>;

template <class State, class Free>
auto owned(State* state, Free free) {
  if (state == nullptr) throw std::bad_alloc();
  return std::unique_ptr<State, Free>(state, free);
}

template <class State, class Update>
void feed(State* state, Update update, const Source& next) {
  for (ByteSpan bytes = next(); !bytes.empty(); bytes = next())
    update(state, bytes.data(), bytes.size());
}

std::vector<std::uint8_t> openssl_digest(const EVP_MD* kind, const Source& next) {
  const auto state = owned(EVP_MD_CTX_new(), EVP_MD_CTX_free);
  if (EVP_DigestInit_ex(state.get(), kind, nullptr) != 1) {
    throw Error(fmt::format("this machine's OpenSSL does not offer {}", EVP_MD_name(kind)),
                "Check the card on a machine that does.");
  }
  feed(state.get(), EVP_DigestUpdate, next);
  std::vector<std::uint8_t> digest(EVP_MD_size(kind));
  EVP_DigestFinal_ex(state.get(), digest.data(), nullptr);
  return digest;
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

std::string digest_from(const Source& next, Format format) {
  if (format == Format::C4) return c4_id(openssl_digest(EVP_sha512(), next));
  if (format == Format::Md5 || format == Format::Sha1)
    return to_hex(text_of(openssl_digest(format == Format::Md5 ? EVP_md5() : EVP_sha1(), next)));
  if (format == Format::Xxh32) {
    const auto state = owned(XXH32_createState(), XXH32_freeState);
    XXH32_reset(state.get(), 0);
    feed(state.get(), XXH32_update, next);
    return fmt::format("{:08x}", XXH32_digest(state.get()));
  }
  if (format == Format::Xxh64) {
    const auto state = owned(XXH64_createState(), XXH64_freeState);
    XXH64_reset(state.get(), 0);
    feed(state.get(), XXH64_update, next);
    return fmt::format("{:016x}", XXH64_digest(state.get()));
  }
  // The two widths of XXH3 differ only in their last step.
  const auto state = owned(XXH3_createState(), XXH3_freeState);
  XXH3_128bits_reset(state.get());
  feed(state.get(), XXH3_128bits_update, next);
  if (format == Format::Xxh3) return fmt::format("{:016x}", XXH3_64bits_digest(state.get()));
  const XXH128_hash_t hash = XXH3_128bits_digest(state.get());
  return fmt::format("{:016x}{:016x}", hash.high64, hash.low64);
}

}  // namespace

std::string digest_of(std::string_view bytes, Format format) {
  return digest_from([&] { return bytes_of(std::exchange(bytes, {})); }, format);
}

std::string digest_of(const File& file, Format format) {
  // Small enough to be hashed while it is still in the processor's cache.
  std::vector<std::uint8_t> buffer(std::size_t{256} << 10U);
  posix_fadvise(file.descriptor(), 0, 0, POSIX_FADV_SEQUENTIAL);
  std::int64_t at = 0;
  const auto next = [&] {
    throw_if_stopped();
    const ByteSpan bytes(buffer.data(), file.read_at(at, buffer));
    at += std::ssize(bytes);
    return bytes;
  };
  return digest_from(next, format);
}

}  // namespace rushes::mhl
