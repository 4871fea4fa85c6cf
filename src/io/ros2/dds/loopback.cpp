#include "io/ros2/dds/loopback.hpp"

#include <dds/ddsrt/heap.h>
#include <dds/ddsrt/ifaddrs.h>
#include <dds/ddsrt/sockets.h>
#include <dlfcn.h>

#include <cstring>
#include <utility>

namespace dunlin::ros2 {
namespace {

thread_local LoopbackOnly* confinement = nullptr;

template <class Function>
Function* librarys_own(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

}  // namespace

LoopbackOnly::LoopbackOnly() { confinement = this; }
LoopbackOnly::~LoopbackOnly() { confinement = nullptr; }

}  // namespace dunlin::ros2

extern "C" {

[[gnu::visibility("default")]] dds_return_t ddsrt_bind(ddsrt_socket_t socket, const sockaddr* address,
                                                       socklen_t size) {
  using namespace dunlin::ros2;
  static auto* const bind_as_asked = librarys_own<decltype(ddsrt_bind)>("ddsrt_bind");
  if (confinement == nullptr) return bind_as_asked(socket, address, size);
  if (address->sa_family != AF_INET) return DDS_RETCODE_NOT_ALLOWED;
  sockaddr_in local{};
  std::memcpy(&local, address, sizeof local);
  local.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  ++confinement->sockets_bound;
  return bind_as_asked(socket, reinterpret_cast<const sockaddr*>(&local), sizeof local);
}

// A Fast DDS node with its default settings announces only this computer's outward addresses, and Cyclone
// would find no interface to answer it on. With no netmask, it tries every address from 127.0.0.1.
[[gnu::visibility("default")]] dds_return_t ddsrt_getifaddrs(ddsrt_ifaddrs_t** interfaces,
                                                             const int* families) {
  using namespace dunlin::ros2;
  static auto* const list = librarys_own<decltype(ddsrt_getifaddrs)>("ddsrt_getifaddrs");
  const dds_return_t result = list(interfaces, families);
  if (confinement == nullptr || result != DDS_RETCODE_OK) return result;
  for (ddsrt_ifaddrs_t* one = *interfaces; one != nullptr; one = one->next) {
    if (one->addr != nullptr && one->addr->sa_family == AF_INET &&
        reinterpret_cast<const sockaddr_in*>(one->addr)->sin_addr.s_addr == htonl(INADDR_LOOPBACK))
      ddsrt_free(std::exchange(one->netmask, nullptr));
  }
  return result;
}

}  // extern "C"
