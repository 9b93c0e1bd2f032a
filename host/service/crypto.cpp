#include "host/service/crypto.h"

#include <fmt/core.h>
#include <openssl/crypto.h>
#include <openssl/hmac.h>
#include <openssl/sha.h>
#include <unistd.h>

#include <array>

#include "host/base/bytes.h"

namespace rushes::service {
namespace {

using Digest = std::array<unsigned char, SHA256_DIGEST_LENGTH>;

std::string hexadecimal(const Digest& digest) {
  std::string text;
  for (const unsigned char byte : digest) text += fmt::format("{:02x}", byte);
  return text;
}

}  // namespace

std::string sha256(std::string_view bytes) {
  Digest digest{};
  SHA256(bytes_of(bytes).data(), bytes.size(), digest.data());
  return hexadecimal(digest);
}

std::string hmac_sha256(std::string_view key, std::string_view bytes) {
  Digest digest{};
  HMAC(EVP_sha256(), key.data(), static_cast<int>(key.size()), bytes_of(bytes).data(), bytes.size(),
       digest.data(), nullptr);
  return hexadecimal(digest);
}

bool same_secret(std::string_view a, std::string_view b) {
  const std::string first = sha256(a);
  return CRYPTO_memcmp(first.data(), sha256(b).data(), first.size()) == 0;
}

std::string system_authorities() {
  for (const char* path : {"/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt",
                           "/etc/ssl/ca-bundle.pem"}) {
    if (access(path, R_OK) == 0) return path;
  }
  return "";
}

}  // namespace rushes::service
