"""The manifest of a bundle, and its Ed25519 signature."""

import os
from pathlib import Path

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from pydantic import BaseModel, ConfigDict

from itc.core.errors import Refusal
from itc.inputs.parsing.containers import read_bytes

MANIFEST = "manifest.json"
SIGNATURE = "manifest.sig"
ABOUT = "about.json"
LAKE = "lake/"
PASSWORD_VARIABLE = "ITC_KEY_PASSWORD"
_UNREADABLE_KEY = (ValueError, TypeError, UnsupportedAlgorithm)


class Manifest(BaseModel):
    """The list of a bundle's members. Every field is checked, so no byte of it can change unnoticed."""

    model_config = ConfigDict(extra="forbid", strict=True)

    format: int
    members: dict[str, str]  # each name, with its SHA-256
    signed_by: str | None  # the public key, in hexadecimal


def private_key(path: Path) -> Ed25519PrivateKey:
    """Read a signing key in PEM or OpenSSH form. Its password, if it has one, comes from the environment."""
    data = read_bytes(path)
    password = os.environ.get(PASSWORD_VARIABLE, "").encode() or None
    load = serialization.load_ssh_private_key if b"OPENSSH" in data else serialization.load_pem_private_key
    try:
        key = load(data, password)
    except _UNREADABLE_KEY:
        key = None
    if not isinstance(key, Ed25519PrivateKey):
        raise Refusal(
            f"{path} is no Ed25519 private key in PEM or OpenSSH form, or its password is not in {PASSWORD_VARIABLE}. "
            "Make one with: openssl genpkey -algorithm ed25519 -out key.pem"
        )
    return key


def public_key_hex(path: Path) -> str:
    """Read a public key in PEM or OpenSSH form, and give it as a manifest spells it."""
    data = read_bytes(path)
    load = serialization.load_ssh_public_key if data.startswith(b"ssh-") else serialization.load_pem_public_key
    try:
        key = load(data)
    except _UNREADABLE_KEY:
        key = None
    if not isinstance(key, Ed25519PublicKey):
        raise Refusal(f"{path} is no Ed25519 public key in PEM or OpenSSH form. Ask the administrator for theirs.")
    return key.public_bytes_raw().hex()


def is_signed(manifest: bytes, signature: bytes, key_hex: str) -> bool:
    """Tell whether the signature was made over this manifest, by the owner of this public key."""
    try:
        Ed25519PublicKey.from_public_bytes(bytes.fromhex(key_hex)).verify(signature, manifest)
    except (InvalidSignature, ValueError):
        return False
    return True
