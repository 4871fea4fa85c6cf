#include "console/gate.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <random>

#include "console/socket.hpp"
#include "dunlin/types.hpp"
#include "logs/text/fields.hpp"
#include "logs/text/line_reader.hpp"

namespace dunlin::console {
namespace {

/// Its time does not tell how much of a guess was right.
bool same_secret(std::string_view secret, std::string_view guess) {
  if (secret.size() != guess.size()) return false;
  volatile unsigned difference = 0;
  for (std::size_t i = 0; i < secret.size(); ++i) difference = difference | (secret[i] ^ guess[i]);
  return difference == 0;
}

}  // namespace

std::string make_token(const std::string& path) {
  if (path.empty()) {
    std::random_device random("/dev/urandom");
    return fmt::format("{:08x}{:08x}{:08x}{:08x}", random(), random(), random(), random());
  }
  constexpr std::size_t kShortest = 16, kLongest = 256;
  LineReader lines(path);
  std::string token(lines.next() ? trimmed(lines.line()) : "");
  const auto fits_a_url = [](unsigned char c) { return std::isalnum(c) != 0 || c == '-' || c == '_'; };
  if (token.size() < kShortest || token.size() > kLongest || !std::ranges::all_of(token, fits_a_url)) {
    throw InputError(
        fmt::format("{}: a token is {} to {} letters, digits, - and _. Make one with: openssl rand -hex 16",
                    path, kShortest, kLongest));
  }
  return token;
}

// A name for a loopback port means that a proxy brings others to it.
Gate::Gate(std::string token, std::string host_name, bool loopback)
    : token_(std::move(token)),
      host_name_(lower_case(std::move(host_name))),
      open_to_readers_(loopback && host_name_.empty()) {}

bool Gate::has_token(const HttpRequest& request) const {
  return same_secret("Bearer " + token_, request.authorization);
}

void Gate::check_host_and_origin(const HttpRequest& request) const {
  // Another site's name can be pointed at this computer, but an address cannot. A tunnel changes the port.
  const std::string host = lower_case(request.host);
  const std::string name = host.ends_with(']') ? host : host.substr(0, host.rfind(':'));
  if (name.empty() || !(name == "localhost" || name == host_name_ || is_address(name)))
    throw Refusal{403, "the console is not known by that name. Use its address, or set console.host_name"};
  if (!request.origin) return;
  const std::string origin = lower_case(*request.origin);
  if (origin != "http://" + host && origin != "https://" + host)
    throw Refusal{403, "the request came from another site's page"};
}

void Gate::check_reader(const HttpRequest& request) const {
  if (!open_to_readers_) check_commander(request);
}

void Gate::check_commander(const HttpRequest& request) const {
  if (!has_token(request))
    throw Refusal{401, "the token is missing or wrong. Open the address that dunlin printed"};
}

void Allowance::take() {
  constexpr double kBurstSeconds = 2;
  const std::lock_guard lock(mutex_);
  const auto now = std::chrono::steady_clock::now();
  owed_ = std::max(0.0, owed_ - per_second_ * std::chrono::duration<double>(now - last_).count());
  last_ = now;
  if (owed_ + 1 > kBurstSeconds * per_second_) throw Refusal{429, "too many requests; wait a moment"};
  ++owed_;
}

}  // namespace dunlin::console
