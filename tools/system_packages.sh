#!/bin/sh
# Installs the Debian packages that a group of targets lacks, or names them.
# Groups: host, arm (to flash a board), test (all that the tests need, with arm) and fuzz.
set -eu

missing=""
need() { # The packages, then a command that succeeds if they are there.
    packages=$1
    shift
    "$@" >/dev/null 2>&1 || missing="$missing $packages"
}

need_arm_compiler() {
    need "gcc-arm-none-eabi libnewlib-arm-none-eabi" \
        sh -c 'echo "#include <string.h>" | arm-none-eabi-gcc -E -'
}

python=${PYTHON:-python3}
case $1 in
host)
    need "gcc libc6-dev" sh -c 'echo "#include <stdio.h>" | gcc -E -'
    need "python3 python3-venv" "$python" -c "import ensurepip"
    need python3-dev "$python" -c "import sysconfig; open(sysconfig.get_path('include') + '/Python.h')"
    ;;
arm)
    need_arm_compiler
    ;;
test)
    need_arm_compiler
    need qemu-system-arm qemu-system-arm --version
    need git git --version
    need tcc tcc -v # For the test of a compiler that is not GCC's kin.
    # For the RISC-V module, and for the tests of the exported library.
    need "gcc-riscv64-unknown-elf picolibc-riscv64-unknown-elf" \
        sh -c 'echo "#include <string.h>" | riscv64-unknown-elf-gcc --specs=picolibc.specs -E -'
    need qemu-system-misc qemu-system-riscv32 --version
    need qemu-user qemu-aarch64 --version
    need gcc-aarch64-linux-gnu aarch64-linux-gnu-gcc --version
    need clang clang --version
    need g++ g++ --version
    need cmake cmake --version
    # For the tests of the monitor's page and of its systemd unit.
    need "chromium fonts-dejavu-core" sh -c 'command -v chromium || command -v chromium-browser || command -v google-chrome'
    need systemd systemd-analyze --version
    ;;
fuzz)
    need "clang libclang-rt-dev" \
        sh -c 'ls "$(clang -print-resource-dir)"/lib/*/libclang_rt.fuzzer*'
    ;;
esac
[ -n "$missing" ] || exit 0

sudo=""
[ "$(id -u)" = 0 ] || sudo=sudo
if command -v apt-get >/dev/null && command -v "${sudo:-true}" >/dev/null; then
    echo "Installing with apt-get:$missing" >&2
    # shellcheck disable=SC2086
    $sudo apt-get update -qq &&
        $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing &&
        exit 0
fi
echo "Install these Debian packages, or their equivalents, and run this again:$missing" >&2
exit 1
