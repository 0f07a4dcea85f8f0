"""A local certificate authority, which a tablet installs once, and the server's certificate.

The authority can vouch only for this machine's names and for private addresses, so its key is of
no use for posing as a site on the internet.
"""

import datetime
import ipaddress
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self, cast

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from django.conf import settings
from django.utils import timezone

from lims.operations.serving.addresses import as_address
from lims.operations.storage import written_whole

_AUTHORITY_LIFE = datetime.timedelta(days=3650)
# iOS refuses more than 825 days from any authority, and 398 from a public one.
_SERVER_LIFE = datetime.timedelta(days=397)
_RENEWED_BEFORE = datetime.timedelta(days=30)
# All of them, so that a new address from the router needs nothing done on the tablets.
_PRIVATE = ("10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "127.0.0.0/8", "::1/128", "fc00::/7")
_USAGES = (
    "digital_signature content_commitment key_encipherment data_encipherment key_agreement "
    "key_cert_sign crl_sign encipher_only decipher_only"
)
_FOR_SERVERS = x509.ExtendedKeyUsage([x509.ExtendedKeyUsageOID.SERVER_AUTH])


@dataclass(frozen=True)
class Pair:
    """A certificate and its key. They share a file, so that neither is ever without the other."""

    certificate: x509.Certificate
    key: ec.EllipticCurvePrivateKey

    @classmethod
    def read(cls, path: Path) -> Self | None:
        try:
            content = path.read_bytes()
            key = serialization.load_pem_private_key(content, None)
            certificate = x509.load_pem_x509_certificate(content)
        except (FileNotFoundError, ValueError):
            return None
        return cls(certificate, cast(ec.EllipticCurvePrivateKey, key))

    def write(self, path: Path) -> None:
        pem = serialization.Encoding.PEM
        form = serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        path.parent.mkdir(mode=0o700, exist_ok=True)
        with written_whole(path) as file:
            file.write(self.certificate.public_bytes(pem) + self.key.private_bytes(pem, *form))

    @property
    def fingerprint(self) -> str:
        return self.certificate.fingerprint(hashes.SHA256()).hex(" ").upper()

    @property
    def is_running_out(self) -> bool:
        return self.certificate.not_valid_after_utc < timezone.now() + _RENEWED_BEFORE

    def permits(self, host: str) -> bool:
        constraints = self.certificate.extensions.get_extension_for_class(x509.NameConstraints)
        address = as_address(host)
        return any(
            address is None and host == each.value
            if isinstance(each, x509.DNSName)
            else address is not None and address in each.value
            for each in constraints.value.permitted_subtrees or ()
        )


def _path(name: str) -> Path:
    return Path(settings.DATA_DIR, "https", f"{name}.pem")


def installed_authority() -> Pair | None:
    return Pair.read(_path("authority"))


def authority_for(needed: Sequence[str], wanted: Sequence[str]) -> Pair:
    """Every tablet has to install a new one, so it is replaced only for a host that is `needed`."""
    authority = installed_authority()
    if authority and not authority.is_running_out and all(map(authority.permits, needed)):
        return authority
    hosts = list(dict.fromkeys(["localhost", *needed, *wanted]))
    networks = [*_PRIVATE, *filter(as_address, hosts)]
    permitted: list[x509.GeneralName] = [
        *(x509.DNSName(host) for host in hosts if not as_address(host)),
        *(x509.IPAddress(ipaddress.ip_network(network)) for network in networks),
    ]
    critical = [
        x509.BasicConstraints(ca=True, path_length=0),
        _usage("key_cert_sign", "crl_sign"),
        x509.NameConstraints(permitted, None),
    ]
    name = f"flowlims local authority {timezone.localtime():%Y-%m-%d %H:%M:%S}"
    authority = _issue(name, None, _AUTHORITY_LIFE, critical, [_FOR_SERVERS])
    authority.write(_path("authority"))
    return authority


def server_certificate(authority: Pair, hosts: Iterable[str]) -> Path:
    """Issued again when the hosts, the date or the authority call for it."""
    names = x509.SubjectAlternativeName(
        x509.IPAddress(address) if (address := as_address(host)) else x509.DNSName(host)
        for host in sorted(set(filter(authority.permits, hosts)))
    )
    issuer = x509.AuthorityKeyIdentifier.from_issuer_public_key(authority.key.public_key())
    server = Pair.read(_path("server"))
    stated = [each.value for each in server.certificate.extensions] if server else []
    if (
        server is None
        or server.is_running_out
        or server.certificate.not_valid_before_utc > timezone.now()
        or names not in stated
        or issuer not in stated
    ):
        critical = [x509.BasicConstraints(ca=False, path_length=None), _usage("digital_signature")]
        others = [names, issuer, _FOR_SERVERS]
        _issue("flowlims server", authority, _SERVER_LIFE, critical, others).write(_path("server"))
    return _path("server")


def _usage(*granted: str) -> x509.KeyUsage:
    return x509.KeyUsage(**{name: name in granted for name in _USAGES.split()})


def _issue(
    name: str,
    issuer: Pair | None,
    life: datetime.timedelta,
    critical: Sequence[x509.ExtensionType],
    others: Sequence[x509.ExtensionType],
) -> Pair:
    key = ec.generate_private_key(ec.SECP256R1())
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    # A tablet on a closed network has no time server.
    start = timezone.now() - datetime.timedelta(days=2)
    builder = x509.CertificateBuilder(
        issuer.certificate.subject if issuer else subject,
        subject,
        key.public_key(),
        x509.random_serial_number(),
    )
    builder = builder.not_valid_before(start).not_valid_after(start + life)
    for each in (*critical, *others, x509.SubjectKeyIdentifier.from_public_key(key.public_key())):
        builder = builder.add_extension(each, critical=each in critical)
    return Pair(builder.sign(issuer.key if issuer else key, hashes.SHA256()), key)
