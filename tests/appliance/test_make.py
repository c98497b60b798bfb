from tests.appliance.debian_root import CHECKOUT, DebianRoot


def test_make_works_on_a_32_bit_system_with_a_64_bit_kernel(tmp_path):
    root = DebianRoot(tmp_path / "root", "bookworm", "i386")
    try:
        tools = "make gcc libc6-dev libffi-dev python3-dev python3-venv"
        root.run(f"apt-get -qq update; apt-get -qq install --no-install-recommends {tools}")
        assert root.run("uname -m; getconf LONG_BIT").split() == ["x86_64", "32"]
        root.run(f"make -C {CHECKOUT} demo ARGS='--seconds 1'")
        assert "No module named" in root.refusal(f"{CHECKOUT}/.venv/bin/python -c 'import uvloop'")
    finally:
        root.remove()
