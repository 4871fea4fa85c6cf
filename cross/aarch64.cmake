# 64-bit ARM Linux with Debian's cross compiler. cross/arm.sh unpacks the libraries, and qemu runs the tests.
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR aarch64)
set(CMAKE_CXX_COMPILER aarch64-linux-gnu-g++)

cmake_path(SET libraries NORMALIZE ${CMAKE_CURRENT_LIST_DIR}/../build/arm/libraries/usr)
set(CMAKE_PREFIX_PATH ${libraries})
# A core with NEON and no SVE, as on most companion computers.
set(CMAKE_CROSSCOMPILING_EMULATOR qemu-aarch64 -cpu cortex-a72 -L /usr/aarch64-linux-gnu)
