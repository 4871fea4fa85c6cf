#include "commands/sitl/lockstep_channel.hpp"

#include <sys/socket.h>

#include <cstring>

// Both ends are the same program, so values go as they lie in memory, and are not checked.
namespace dunlin::sitl {
namespace {

struct TurnWriter {
  std::string& bytes;

  template <class Value>
  void operator()(const Value& value) {
    bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
  }
  template <class List>
  void list(const List& values) {
    (*this)(values.size());
    bytes.append(reinterpret_cast<const char*>(values.data()), values.size() * sizeof values[0]);
  }
};

struct TurnReader {
  const char* next;

  template <class Value>
  void operator()(Value& value) {
    std::memcpy(&value, std::exchange(next, next + sizeof value), sizeof value);
  }
  template <class List>
  void list(List& values) {
    values.resize(count());
    const std::size_t size = values.size() * sizeof values[0];
    std::copy_n(std::exchange(next, next + size), size, reinterpret_cast<char*>(values.data()));
  }
  std::size_t count() {
    std::size_t value = 0;
    (*this)(value);
    return value;
  }
};

template <class Stream, class Either>
void transfer_picture(Stream& stream, Either& picture) {
  if (auto* frame = std::get_if<StampedImage>(&picture)) {
    stream(frame->time), stream(frame->image.width), stream(frame->image.height);
    return stream.list(frame->image.pixels);
  }
  auto& depth = std::get<DepthImage>(picture);
  stream(depth.time), stream(depth.width), stream(depth.height);
  stream.list(depth.millimetres);
}

template <class Call>
bool transfer_all(char* bytes, std::size_t size, const Call& call) {
  for (std::size_t done = 0; done < size;) {
    const ssize_t count = TEMP_FAILURE_RETRY(call(bytes + done, size - done));
    if (count <= 0) return false;
    done += count;
  }
  return true;
}

}  // namespace

std::pair<LockstepChannel, LockstepChannel> LockstepChannel::open() {
  int ends[2];
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
    throw InputError(std::string("cannot open a socket: ") + std::strerror(errno));
  return {LockstepChannel(ends[0]), LockstepChannel(ends[1])};
}

bool LockstepChannel::send(const LockstepTurn& turn) {
  bytes_.assign(sizeof(std::size_t), 0);
  TurnWriter write{bytes_};
  write(turn.time);
  write(turn.datagrams.size());
  for (const std::string& datagram : turn.datagrams) write.list(datagram);
  write(turn.pictures.size());
  for (const Picture& picture : turn.pictures) {
    write(picture.index());
    transfer_picture(write, picture);
  }
  const std::size_t size = bytes_.size() - sizeof size;
  std::memcpy(bytes_.data(), &size, sizeof size);
  return transfer_all(bytes_.data(), bytes_.size(), [&](char* from, std::size_t count) {
    return ::send(socket_.get(), from, count, MSG_NOSIGNAL);
  });
}

std::optional<LockstepTurn> LockstepChannel::receive() {
  const auto take = [&](char* to, std::size_t count) { return recv(socket_.get(), to, count, 0); };
  std::size_t size = 0;
  if (!transfer_all(reinterpret_cast<char*>(&size), sizeof size, take)) return std::nullopt;
  bytes_.resize(size);
  if (!transfer_all(bytes_.data(), size, take)) return std::nullopt;
  TurnReader read{bytes_.data()};
  LockstepTurn turn;
  read(turn.time);
  turn.datagrams.resize(read.count());
  for (std::string& datagram : turn.datagrams) read.list(datagram);
  turn.pictures.resize(read.count());
  for (Picture& picture : turn.pictures) {
    if (read.count() != picture.index()) picture = DepthImage();
    transfer_picture(read, picture);
  }
  return turn;
}

}  // namespace dunlin::sitl
