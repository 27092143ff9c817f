"""A server with a password and a certificate, which prints the address that it would open."""

import sys
import webbrowser
from datetime import UTC, datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from bayests_app.server import serve

NAME, PASSWORD = "class", "sesame"


def write_certificate(folder):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=localhost")
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now, now + timedelta(days=1))
    pem, certificate, private = serialization.Encoding.PEM, folder / "certificate.pem", folder / "key.pem"
    certificate.write_bytes(builder.sign(key, hashes.SHA256()).public_bytes(pem))
    private.write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    return {"ssl_certfile": str(certificate), "ssl_keyfile": str(private)}


if __name__ == "__main__":
    webbrowser.open_new_tab = lambda address: print(f"Opened {address}", flush=True)
    serve(port=int(sys.argv[1]), basic_auth={NAME: PASSWORD}, **write_certificate(Path(sys.argv[2])))
