# shellcheck shell=bash disable=SC2034
# The Debian packages that each job needs, and the way to get them. Needs common.sh.

build_packages=(
    g++ meson ninja-build pkgconf ccache python3
    libsystemd-dev libudev-dev linux-libc-dev
    libfmt-dev libcli11-dev nlohmann-json3-dev libpng-dev libturbojpeg0-dev libyuv-dev scdoc
    libpipewire-0.3-dev pybind11-dev python3-dev
)
# busctl is in systemd.
run_packages=(dbus-daemon systemd)
test_packages=(
    "${run_packages[@]}"
    libgtest-dev libgmock-dev python3-pytest python3-pytest-timeout python3-jeepney
    python3-numpy python3-pyelftools git
    libgstreamer1.0-dev libgstreamer-plugins-base1.0-dev gstreamer1.0-tools gstreamer1.0-plugins-base
)
chroot_packages=(mmdebstrap debian-archive-keyring)
guest_packages=("${chroot_packages[@]}" qemu-system-x86 e2fsprogs cpio kmod make gcc-12 libelf1 xz-utils)
cross_packages=("${chroot_packages[@]}" g++-arm-linux-gnueabihf g++-aarch64-linux-gnu qemu-user)
sysroot_packages=(
    libc6-dev libstdc++6 libsystemd-dev libudev-dev
    libfmt-dev libcli11-dev nlohmann-json3-dev libpng-dev libturbojpeg0-dev libyuv-dev libgtest-dev libgmock-dev
)
packaging_packages=(git build-essential debhelper dh-python lintian man-db python3-mesonpy python3-pip)
lint_packages=(git clang-format clang-tidy shellcheck flake8 mypy)
fuzz_packages=(clang libclang-rt-dev)
# The tests that use these are skipped without them.
optional_packages=(ffmpeg graphviz gstreamer1.0-plugins-base-apps zsh)

# need_packages PACKAGE...
need_packages() {
    local package installed missing=()
    if ! command -v dpkg-query >/dev/null; then
        say "this is not Debian, so make sure that the equivalents of these are installed: $*"
        return
    fi
    installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n')
    for package; do
        grep -qxF "installed $package" <<<"$installed" || missing+=("$package")
    done
    ((${#missing[@]})) || return 0

    say "installing missing packages: ${missing[*]}"
    # An unrelated source that can't be reached is no reason to stop.
    as_root apt-get -qq update >&2 || say "apt-get update failed; trying with the lists at hand"
    as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 \
        install -y --no-install-recommends "${missing[@]}" >/dev/null ||
        die "could not install ${missing[*]}"
}

# What bootstrap asks of mmdebstrap, which a caller can replace.
bootstrap_options=(--variant=apt)

# bootstrap RELEASE DIR PACKAGE...
# Unpacks a minimal Debian from the mirrors, and through the proxy, that this machine's apt uses.
bootstrap() {
    local release=$1 dir=$2 host line sources options=()
    shift 2
    host=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
    # shellcheck disable=SC2016 # apt expands these
    mapfile -t sources < <(
        apt-get indextargets --format 'deb $(REPO_URI) $(CODENAME) main' \
            'Origin: Debian' 'Component: main' 'Created-By: Packages' |
            sed -nE "s/ $host(|-updates|-security) main\$/ $release\\1 main/p" | sort -u
    )
    ((${#sources[@]})) || die "apt knows no Debian mirror: run 'apt-get update'"
    while read -r line; do
        options+=("--aptopt=$line")
    done < <(apt-config dump | grep -E '^Acquire::(Check-|https?::|Retries)')
    mmdebstrap "${bootstrap_options[@]}" --include="$*" "${options[@]}" \
        --dpkgopt='path-exclude=/usr/share/doc/*' --dpkgopt='path-exclude=/usr/share/locale/*' \
        "$release" "$dir" "${sources[@]}"
}
