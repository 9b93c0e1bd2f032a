"""An operator, an account and a user for nats-server, signed with OpenSSL."""

import base64
import binascii
import json
import os
import subprocess
from pathlib import Path

# The first letter of a key's text says what it is for.
LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
PKCS8_ED25519 = bytes.fromhex("302e020100300506032b657004220420")


def key_text(prefix, key):
    body = prefix + key
    checksum = binascii.crc_hqx(body, 0).to_bytes(2, "little")
    return base64.b32encode(body + checksum).decode().rstrip("=")


def url_text(data):
    return base64.urlsafe_b64encode(data).decode().rstrip("=")


class Key:
    def __init__(self, role):
        self.role, secret, letter = role, os.urandom(32), LETTERS.index(role[0].upper())
        self.file = f"{secret.hex()}.der"
        Path(self.file).write_bytes(PKCS8_ED25519 + secret)
        public = self.openssl("pkey -inform DER -pubout -outform DER -in")[-32:]
        self.public = key_text(bytes([letter << 3]), public)
        self.seed = key_text((LETTERS.index("S") << 11 | letter << 6).to_bytes(2, "big"), secret)

    def openssl(self, command):
        return subprocess.check_output(["openssl", *command.split(), self.file])

    def vouch_for(self, subject, **rights):
        claims = {"type": subject.role, "version": 2, **rights}
        parts = [
            {"typ": "JWT", "alg": "ed25519-nkey"},
            {"iss": self.public, "sub": subject.public, "nats": claims},
        ]
        text = ".".join(url_text(json.dumps(part).encode()) for part in parts)
        Path("claims").write_text(text)
        signature = self.openssl("pkeyutl -sign -rawin -in claims -keyform DER -inkey")
        return f"{text}.{url_text(signature)}"


def write_accounts(configuration, credentials):
    operator, system, account, user = map(Key, ("operator", "account", "account", "user"))
    unlimited = dict.fromkeys(("subs", "data", "payload"), -1)
    limits = unlimited | dict.fromkeys(("conn", "imports", "exports"), -1)
    jet_stream = dict.fromkeys(("disk_storage", "streams", "consumer"), -1)
    settings = {
        "operator": operator.vouch_for(operator),
        "system_account": system.public,
        "resolver": "MEMORY",
        "resolver_preload": {
            system.public: operator.vouch_for(system, limits=limits),
            account.public: operator.vouch_for(account, limits=limits | jet_stream),
        },
    }
    Path(configuration).write_text(json.dumps(settings, indent=2))
    blocks = {"NATS USER JWT": account.vouch_for(user, **unlimited), "USER NKEY SEED": user.seed}
    Path(credentials).write_text(
        "".join(f"-----BEGIN {k}-----\n{v}\n------END {k}------\n" for k, v in blocks.items())
    )
