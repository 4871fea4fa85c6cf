#!/usr/bin/env bash
# usage: packaging/deb.sh BUILD OUT
# Makes OUT/dunlin_VERSION_ARCH.deb from the program in the build folder BUILD, and prints its path.
set -euo pipefail
umask 022

here=$(dirname "$(realpath "${BASH_SOURCE[0]}")")
build=$(realpath "$1")
out=$(realpath --canonicalize-missing "$2")
work=$(mktemp --directory)
trap 'rm -rf "$work"' EXIT
root=$work/debian/dunlin
doc=$root/usr/share/doc/dunlin

# With the last commit's date, the same program gives the same package.
: "${SOURCE_DATE_EPOCH:=$(git -C "$here" log -1 --format=%ct 2>/dev/null || date +%s)}"
export SOURCE_DATE_EPOCH
version=$("$build/dunlin" --version | cut -d' ' -f2)
architecture=$(dpkg --print-architecture)
maintainer=$(sed -n 's/^Maintainer: //p' "$here/control")

stage() {
  DESTDIR=$root cmake --install "$build" --prefix /usr --component program >/dev/null
  strip --remove-section=.comment --remove-section=.note "$root/usr/bin/dunlin"
  mv "$root"/usr/share/zsh/{site-functions,vendor-completions}
  install -D --mode=644 "$here/dunlin.service" "$root/lib/systemd/system/dunlin.service"
  install --mode=644 "$here/copyright" "$doc"
  printf 'dunlin (%s) stable; urgency=medium\n\n  * Version %s.\n\n -- %s  %s\n' "$version" "$version" \
    "$maintainer" "$(date --utc --rfc-email --date="@$SOURCE_DATE_EPOCH")" >"$doc/changelog"
  gzip -9 --no-name "$doc/changelog" "$root/usr/share/man/man1/dunlin.1"
  install -d "$root/DEBIAN"
  install "$here"/{postinst,prerm,postrm} "$root/DEBIAN"
}

linked_packages() {
  touch debian/control # it insists on one
  dpkg-shlibdeps --warnings=1 -O "$root/usr/bin/dunlin" | sed 's/^shlibs:Depends=//'
}

describe() {
  local linked size
  linked=$(linked_packages)
  size=$(du --summarize --apparent-size --block-size=1K "$root" | cut -f1)
  sed -e '/^#/d' -e "s/@VERSION@/$version/; s/@ARCHITECTURE@/$architecture/; s/@SIZE@/$size/" \
    -e "s/@LINKED@/$linked/" "$here/control" >"$root/DEBIAN/control"
  (cd "$root" && find lib usr -type f -print0 | sort -z | xargs -0 md5sum >DEBIAN/md5sums)
}

cd "$work"
stage
describe
mkdir -p "$out"
rm -f "$out"/dunlin_*.deb
package=$out/dunlin_${version}_$architecture.deb
dpkg-deb --root-owner-group --build "$root" "$package" >/dev/null
echo "$package"
