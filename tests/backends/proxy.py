"""An HTTPS proxy on loopback, whose tunnels all lead to one loopback service."""

import contextlib
import datetime
import ipaddress
import select
import socket
import ssl
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec


def write_certificate(path):
    """Self-signed, for 127.0.0.1, with its key."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.datetime.now(datetime.UTC)
    name, day = x509.Name.from_rfc4514_string("CN=loopback"), datetime.timedelta(days=1)
    address = x509.IPAddress(ipaddress.ip_address("127.0.0.1"))
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
        .add_extension(x509.SubjectAlternativeName([address]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain)
    path.write_bytes(private + certificate.public_bytes(pem))


class Proxy(ThreadingHTTPServer):
    """The services speak plain HTTP, so TLS ends here. `fault` strikes after `spared` tunnels."""

    def __init__(self, service_port, certificate):
        super().__init__(("127.0.0.1", 0), _Tunnel)
        self.service_port, self.fault, self.tunnels = service_port, None, 0
        self.spared = 0
        self.tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self.tls.load_cert_chain(certificate)
        self.url = f"http://127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def close(self):
        self.shutdown()
        self.server_close()


class _Tunnel(BaseHTTPRequestHandler):
    def do_CONNECT(self):
        proxy = self.server
        fault = proxy.fault if proxy.tunnels >= proxy.spared else None
        if fault == "hangs up":
            return
        if fault == "refuses" or self.path != f"127.0.0.1:{proxy.service_port}":
            self.send_error(502)
            return
        self.send_response(200)
        self.end_headers()
        if fault == "breaks the handshake":
            return
        proxy.tunnels += 1
        with (
            contextlib.suppress(OSError),
            proxy.tls.wrap_socket(self.connection.dup(), server_side=True) as client,
            socket.create_connection(("127.0.0.1", proxy.service_port)) as service,
        ):
            other = {client: service, service: client}
            while ready := select.select(list(other), [], [], 30)[0]:
                if not (data := ready[0].recv(1 << 20)):
                    return
                other[ready[0]].sendall(data)

    def log_message(self, *_):
        pass
