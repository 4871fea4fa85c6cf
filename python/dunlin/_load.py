"""Loads the compiled module, whose shared libraries are the system's."""

LIBRARIES = (
    "libapriltag3 libatlas3-base libbz2-1.0 libcholmod3 libcxsparse3 libdeflate0 libexif12 libexpat1 "
    "libfmt9 libgeographiclib23 libgoogle-glog0v6 libhwy1 libicu72 liblz4-1 libpng16-16 libpolyclipping22 "
    "libsqlite3-0 libssl3 libtiff6 libturbojpeg0 libyaml-cpp0.7 libzstd1 zlib1g"
)

try:
    from . import _native as native
except ImportError as error:
    if "cannot open shared object file" not in str(error):
        raise
    raise ImportError(f"{error}. On Debian 12: sudo apt-get install {LIBRARIES}") from None

__all__ = ["native"]
