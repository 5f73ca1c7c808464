"""Why a broker cannot be used, in words that name the cure. None of them holds a password."""

import re
import ssl

from paho.mqtt.reasoncodes import ReasonCode

from api.mqtt.broker import Broker

GIVE_CERTIFICATE = "give cert and key in the URL, or BANDITROUTE_BROKER_CERT and _KEY"
STRICT_CHECKS = range(78, 95)
"""OpenSSL's codes for what it refuses only under X509_V_FLAG_X509_STRICT, which Python sets from 3.13 on."""
NAME_MISMATCHES = (62, 64)
UNTRUSTED = (2, 18, 19, 20, 21)


def not_reached(broker: Broker, error: OSError) -> str:
    """A failure before MQTT was spoken: of the name, of TCP or of the TLS handshake."""
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"its certificate is not trusted: {error.verify_message.rstrip('.')}{_certificate_cure(error)}"
    cause = _plain(error.strerror or str(error))
    if broker.tls and (isinstance(error, ssl.SSLError | ConnectionResetError) or "handshake" in cause):
        return (
            f"the TLS handshake failed: {cause}. If port {broker.port} is not for TLS, write mqtt://. "
            f"If the broker wants a client certificate, {GIVE_CERTIFICATE}"
        )
    return cause


def unanswered(broker: Broker, cause: str) -> str:
    """The login got no answer. With TLS 1.3, this is how a broker refuses a client's certificate."""
    if broker.tls:
        cure = f"If the broker wants a client certificate that it trusts, {GIVE_CERTIFICATE}"
    else:
        cure = f"If port {broker.port} is for TLS, write mqtts://"
    return f"the login got no answer: {cause}. {cure}"


def login_refused(broker: Broker, reason: ReasonCode) -> str:
    """The broker answered the login with `reason`."""
    if reason not in ("Not authorized", "Bad user name or password"):
        return f"it refused the login: {reason}"
    cure = "Check the user name and password" if broker.username else "Give a user name and password"
    return f"it refused the login of {_user(broker)}: {reason}. {cure}"


def denied(broker: Broker, action: str, reason: ReasonCode) -> str:
    """The broker refused a topic. MQTT 3.1.1 has only an unspecified error for that."""
    cure = (
        f". Allow {broker.prefix}/# in its ACL" if reason in ("Not authorized", "Unspecified error") else ""
    )
    return f"the broker does not let {_user(broker)} {action}: {reason}{cure}"


def not_passed_on(broker: Broker, topic: str) -> str:
    """What was published on `topic` did not come back, which is all that some brokers show of their ACL."""
    return f"nothing comes on {topic}. See that the broker's ACL allows {_user(broker)} {broker.prefix}/#"


def too_large(topic: str, size: int, limit: int) -> str:
    """A message is over the broker's limit, or over the most that either program reads."""
    return (
        f"a message on {topic} has {size:,} bytes, and at most {limit:,} pass the broker "
        "(max_packet_size, in Mosquitto)"
    )


def ended(fault: str) -> str:
    """Why a connection ended, from paho's first complaint."""
    if fault in ("", "Unspecified error", "Normal disconnection"):
        return "it closed the connection"
    return _plain(fault.removeprefix("failed to receive on socket: "))


def _certificate_cure(error: ssl.SSLCertVerificationError) -> str:
    if error.verify_code in STRICT_CHECKS:
        return (
            ". From 3.13 on, Python holds certificates to RFC 5280, and a CA made as in Mosquitto's manual "
            "lacks key usage. Make the CA with `openssl req -x509 -addext keyUsage=critical,keyCertSign`, "
            "and sign the broker's certificate as version 3, with a subjectAltName"
        )
    if error.verify_code in NAME_MISMATCHES:
        return ". Write the host as the certificate names it"
    return ". Name its authority with ?ca=FILE or BANDITROUTE_BROKER_CA" * (error.verify_code in UNTRUSTED)


def _user(broker: Broker) -> str:
    return f"user {broker.username!r}" if broker.username else "an anonymous client"


def _plain(text: str) -> str:
    """Without error numbers and places in Python's source."""
    return re.sub(r"\[[^]]*\] | \(_ssl\.c:\d+\)|_ssl\.c:\d+: ", "", text).rstrip(".")
