# shellcheck shell=bash
# What the recipes that build kernel modules share. Each gathers sources in `extra`, in the current directory.
# Needs common.sh.

# edit SED_SCRIPT FILE...
# Fails if a file stays as it was, which means that its source has moved on.
edit() {
    local file
    for file in "${@:2}"; do
        sed -E -i.before "$1" "$file"
        ! cmp -s "$file" "$file.before" || die "'$1' changes nothing in $file"
    done
}

# make_modules KERNEL OUT
# Builds `extra` against the unpacked packages in KERNEL. The modules go to OUT, as they lie under the guest's root.
make_modules() {
    local headers updates
    headers=$(echo "$1"/usr/src/linux-headers-*-amd64)
    updates=$2/usr/lib/modules/${headers##*/linux-headers-}/updates
    make -C "$headers" -j "$(nproc)" M="$PWD/extra" KCFLAGS=-g0 CONFIG_DEBUG_INFO_BTF_MODULES= modules
    mkdir -p "$updates"
    find extra -name '*.ko' -exec cp {} "$updates" \;
}

# index_modules IMAGE LAYER...
# Writes modprobe's index of the modules of the image and of all the layers into the last layer.
index_modules() {
    local layer release
    release=$(ls "$2/usr/lib/modules")
    mkdir -p root/usr/lib/modules
    ln -s usr/lib root/lib
    debugfs -R "rdump /usr/lib/modules/$release root/usr/lib/modules" "$1/root.img"
    for layer in "${@:2}"; do
        cp -r "$layer/usr" root
    done
    depmod -b root "$release"
    cp "root/usr/lib/modules/$release"/modules.{dep,alias,symbols}{,.bin} "$layer/usr/lib/modules/$release"
}
