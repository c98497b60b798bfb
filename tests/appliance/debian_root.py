"""A fresh Debian in a folder, to install on without touching this machine."""

import os
import shutil
import subprocess
from pathlib import Path

from tests.harness.live import ROOT

CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "fivepin", "appliance")
CHECKOUT = "/usr/src/fivepin"

_BASE_PACKAGES = "systemd-sysv,udev,dbus,kmod,procps,ca-certificates"
# Those of a Pi 4 and a Pi 2. QEMU's default has every extension, which is slower and proves less.
_ARM_CORES = {"arm64": "cortex-a72", "armhf": "cortex-a7"}
_NETWORK_SETTINGS = (
    *("PIP_INDEX_URL", "PIP_EXTRA_INDEX_URL", "PIP_TRUSTED_HOST", "PIP_DEFAULT_TIMEOUT"),
    *("http_proxy", "https_proxy", "no_proxy"),
)


class System:
    """Somewhere to run shell commands as root."""

    def attempt(self, script):
        """Its exit status, and all that it printed."""
        raise NotImplementedError

    def run(self, script):
        status, output = self.attempt(script)
        assert status == 0, f"`{script}` ended with {status}:\n{output}"
        return output

    def refusal(self, script):
        status, output = self.attempt(script)
        assert status != 0, f"`{script}` should have failed:\n{output}"
        return output


class DebianRoot(System):
    """Has the project's last commit in `CHECKOUT`, and the users `musician` and `stranger`.

    A root that is already at `path` keeps all that was installed on it.
    """

    def __init__(self, path, suite, architecture="amd64", packages=None):
        self.path = path
        self.architecture = architecture
        if not path.exists():
            draft = _draft_of(path)
            subprocess.run(
                ["cp", "-aT", _bootstrapped(suite, architecture, packages), draft], check=True
            )
            draft.rename(path)
        self._env = {name: os.environ[name] for name in _NETWORK_SETTINGS if name in os.environ}
        self._env |= {"PATH": "/usr/local/bin:/usr/sbin:/usr/bin", "HOME": "/root"}
        shutil.copy("/etc/resolv.conf", self / "/etc/resolv.conf")
        if certificates := os.environ.get("PIP_CERT"):
            self._env["PIP_CERT"] = "/etc/pip-certificates.pem"
            shutil.copy(certificates, self / self._env["PIP_CERT"])
        archive = self / f"{CHECKOUT}.tar"
        subprocess.run(["git", "archive", "--output", archive, "HEAD"], cwd=ROOT, check=True)
        self.run(f"rm -rf {CHECKOUT}; mkdir {CHECKOUT}; tar -xf {CHECKOUT}.tar -C {CHECKOUT}")
        self.run("id musician || useradd -m -G audio,dialout musician")
        self.run("id stranger || useradd -m stranger")

    def __truediv__(self, inside):
        return self.path / inside.lstrip("/")

    def attempt(self, script):
        # In namespaces of its own, so that no mount and no process outlives the command.
        apart = ["unshare", "--pid", "--kill-child", "--mount-proc", f"--root={self.path}"]
        result = subprocess.run(
            [*_emulator(self.architecture), *apart, "bash", "-ec", script],
            env=self._env,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            check=False,
        )
        return result.returncode, result.stdout.strip()

    def install(self, *options):
        return self.run(f"SUDO_USER=musician {CHECKOUT}/systemd/install {' '.join(options)}")

    def remove(self):
        shutil.rmtree(self.path)


def _emulator(architecture):
    core = _ARM_CORES.get(architecture)
    return [Path(__file__).with_name("with-arm"), "env", f"QEMU_CPU={core}"] if core else []


def _draft_of(root):
    draft = root.with_suffix(".new")
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(parents=True)
    return draft


def _bootstrapped(suite, architecture, packages):
    """Made once, and only ever copied. The usual 64-bit roots have a kernel, to be booted."""
    is_bootable = architecture == "amd64" and not packages
    root = CACHE / (suite if is_bootable else f"{suite}-{architecture}")
    if not root.exists():
        draft = _draft_of(root)
        packages = packages or _BASE_PACKAGES + (",linux-image-amd64" if is_bootable else "")
        options = [f"--arch={architecture}", "--variant=minbase", f"--include={packages}"]
        if architecture in _ARM_CORES:
            _bootstrap_emulated(suite, architecture, draft, options)
        else:
            # All releases share one script, and an older debootstrap lacks the newer names for it.
            subprocess.run(["debootstrap", *options, suite, draft, _mirror(), "sid"], check=True)
        draft.rename(root)
    return root


def _bootstrap_emulated(suite, architecture, root, options):
    """Unlike debootstrap, mmdebstrap leaves only dpkg to the emulator."""
    options = [*options, "--mode=root", "--skip=check/qemu,cleanup/apt/lists,chroot/mount/sys"]
    options += ["--dpkgopt=force-unsafe-io", "--dpkgopt=path-exclude=/usr/share/locale/*"]
    command = [*_emulator(architecture), "mmdebstrap", *options, suite, root, _mirror()]
    subprocess.run(command, check=True)
    # It may make no device nodes in the emulator's namespace.
    devices = [f"/dev/{name}" for name in ("null", "zero", "urandom", "fd", "stdin", "stdout")]
    subprocess.run(["cp", "-a", "--remove-destination", *devices, root / "dev"], check=True)


def _mirror():
    query = ["apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian"]
    mirrors = subprocess.check_output(query, text=True).split()
    assert mirrors, "apt knows no Debian mirror; run `apt-get update`"
    return mirrors[0]
