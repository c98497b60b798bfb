"""Debian's Mosquitto on free loopback ports, and certificates for it."""

import getpass
import signal
import subprocess

from daemon.fronts.mqtt.embedded.mosquitto import find_program
from tests.harness.live import wait_for
from tests.harness.mqtt import free_port, is_listening


class Mosquitto:
    """`port` is open to anyone. `listen` adds a listener with settings of its own."""

    def __init__(self, folder):
        self.folder = folder
        self.process = None
        self._settings = [f"user {getpass.getuser()}", "per_listener_settings true"]
        self._ports = []
        self.port = self.listen("allow_anonymous true", "set_tcp_nodelay true")

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.kill()

    def listen(self, *settings):
        self._ports.append(free_port())
        self._settings += [f"listener {self._ports[-1]} 127.0.0.1", "socket_domain ipv4", *settings]
        return self._ports[-1]

    def start(self):
        config = self.folder / "mosquitto.conf"
        config.write_text("\n".join([*self._settings, ""]))
        with (self.folder / "mosquitto.log").open("a") as log:
            self.process = subprocess.Popen([find_program(), "-c", config], stderr=log)
        wait_for(lambda: all(map(is_listening, self._ports)), "Mosquitto to start")
        return self

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def freeze(self):
        self.process.send_signal(signal.SIGSTOP)

    def thaw(self):
        self.process.send_signal(signal.SIGCONT)

    def account(self, username, password):
        file = self.folder / "passwords"
        subprocess.run(["mosquitto_passwd", "-b", "-c", file, username, password], check=True)
        return f"password_file {file}"

    def certificates_by_the_manual(self, ca, server):
        """Writes a CA and a certificate for localhost with the commands of mosquitto-tls(7)."""
        for command in (
            f"req -new -x509 -days 2 -extensions v3_ca -keyout {ca}.key -out {ca}.crt"
            f" -nodes -subj /CN={ca}",
            f"genrsa -out {server}.key 2048",
            f"req -out {server}.csr -key {server}.key -new -subj /CN=localhost",
            f"x509 -req -in {server}.csr -CA {ca}.crt -CAkey {ca}.key -CAcreateserial"
            f" -out {server}.crt -days 2",
        ):
            words = ["openssl", *command.split()]
            subprocess.run(words, cwd=self.folder, check=True, capture_output=True)
        return f"certfile {self.folder / server}.crt", f"keyfile {self.folder / server}.key"

    def certificate(self, name, *, signed_by=None, address="127.0.0.1"):
        """Writes NAME.pem and NAME.key. With nobody to sign it, it is a CA."""
        command = (
            "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"
            f" -subj /CN={name} -keyout {name}.key -out {name}.pem"
        )
        if signed_by:
            command += f" -CA {signed_by}.pem -CAkey {signed_by}.key"
            command += f" -addext subjectAltName=IP:{address} -addext basicConstraints=CA:FALSE"
        else:
            command += " -addext keyUsage=critical,keyCertSign"
        subprocess.run(command.split(), cwd=self.folder, check=True, capture_output=True)
        return f"certfile {self.folder / name}.pem", f"keyfile {self.folder / name}.key"
