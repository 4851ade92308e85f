"""Opens the connection: its address, security, size limits and retry policy."""

import ipaddress
import json
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

import grpc

from cvar.v1 import service_pb2

SERVICE = service_pb2.DESCRIPTOR.services_by_name["CvarService"].full_name

Pem = bytes | str | os.PathLike[str]
Token = str | Callable[[], str]

# A call is retried only while all that it has sent fits here. A message past the server's size limit does not,
# so of the two meanings of RESOURCE_EXHAUSTED only "busy" is retried.
_RETRY_BUFFER_BYTES = 1 << 20


@dataclass(frozen=True, kw_only=True)
class Tls:
    """TLS settings. Each PEM is a file's path, or its content as bytes."""

    ca: Pem | None = None
    """The authorities that may sign the server's certificate. Default: gRPC's public roots."""
    certificate: Pem | None = None
    """The client's own chain, for mutual TLS."""
    key: Pem | None = field(default=None, repr=False)
    """The private key of `certificate`."""
    server_name: str | None = None
    """The name in the server's certificate, if it is not the address's."""

    def __post_init__(self) -> None:
        if (self.certificate is None) != (self.key is None):
            raise ValueError("tls: Mutual TLS needs both certificate and key. Give the two, or neither.")


def open_channel(address: str, tls: Tls | None, has_token: bool, max_attempts: int) -> grpc.Channel:
    scheme, target, is_local = _parse(address)
    if tls and scheme == "http":
        raise ValueError(f"tls: {address} is a clear-text address. Write https://, or leave tls out.")
    if scheme == "https":
        tls = tls or Tls()
    if has_token and not tls and not is_local:
        raise ValueError(f"token: It would travel to {address} in clear text. Use https://, loopback or a Unix socket.")

    options: dict[str, int | str] = {"grpc.max_receive_message_length": -1, **_retry_options(max_attempts)}
    if is_local:
        # A proxy named in the environment would carry the call, and its token, off this machine.
        options["grpc.enable_http_proxy"] = 0
    if tls and tls.server_name:
        options["grpc.ssl_target_name_override"] = tls.server_name
    elif scheme == "unix":
        # Some versions of gRPC default to the socket's path, which Kestrel refuses as a host name.
        options["grpc.default_authority"] = "localhost"

    if not tls:
        return grpc.insecure_channel(target, list(options.items()))
    credentials = grpc.ssl_channel_credentials(
        _read("ca", tls.ca), _read("key", tls.key), _read("certificate", tls.certificate)
    )
    return grpc.secure_channel(target, credentials, list(options.items()))


def authorization(token: Token | None) -> list[tuple[str, str]]:
    """The metadata that carries the token."""
    if token is None:
        return []
    text = token() if callable(token) else token
    if not isinstance(text, str) or not re.fullmatch("[!-~]+", text):
        raise ValueError('token: Give printable ASCII text, without "Bearer", spaces or a line break.')
    return [("authorization", f"Bearer {text}")]


def _parse(address: str) -> tuple[str, str, bool]:
    """The scheme, gRPC's target, and whether that is on this machine."""
    if re.fullmatch("unix:.+", address):
        return "unix", address, True
    try:
        url = urlsplit(address)
        port = url.port or {"http": 80, "https": 443}.get(url.scheme)
        has_more = "@" in url.netloc or url.path not in ("", "/") or url.query or url.fragment
        if url.scheme in ("http", "https") and url.hostname and not has_more:
            host = f"[{url.hostname}]" if ":" in url.hostname else url.hostname
            return url.scheme, f"dns:///{host}:{port}", _is_loopback(url.hostname)
    except ValueError:
        pass
    raise ValueError("address: Write it as http://127.0.0.1:50051, https://host:port or unix:/path/to/socket.")


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _retry_options(max_attempts: int) -> dict[str, int | str]:
    if max_attempts not in range(1, 6):
        raise ValueError(f"max_attempts: It is {max_attempts}. Give 1 to 5, which is as many as gRPC makes.")
    if max_attempts == 1:
        return {"grpc.enable_retries": 0}
    policy = {
        "maxAttempts": int(max_attempts),
        "initialBackoff": "0.1s",
        "maxBackoff": "2s",
        "backoffMultiplier": 2,
        "retryableStatusCodes": ["UNAVAILABLE", "RESOURCE_EXHAUSTED"],
    }
    config = {"methodConfig": [{"name": [{"service": SERVICE}], "retryPolicy": policy}]}
    return {"grpc.service_config": json.dumps(config), "grpc.per_rpc_retry_buffer_size": _RETRY_BUFFER_BYTES}


def _read(name: str, pem: Pem | None) -> bytes | None:
    if pem is None:
        return None
    if isinstance(pem, str) and "-----BEGIN" in pem:
        raise ValueError(f"tls.{name}: Text is read as a file's path. Give the PEM itself as bytes.")
    content = pem if isinstance(pem, bytes) else Path(pem).read_bytes()
    if b"-----BEGIN" not in content:
        raise ValueError(f"tls.{name}: It is not in PEM format. Convert it with openssl.")
    return content
