#include "cli/hostfile.hpp"

#include <netdb.h>
#include <sys/socket.h>

#include <algorithm>

#include "core/error.hpp"
#include "core/machine.hpp"
#include "core/text.hpp"
#include "job/codecs.hpp"

namespace fractalfarm {
namespace {

/// A socket can be bound only to an address of this machine.
bool is_this_machine(const Host& host) {
  const std::string name = host.name.substr(host.name.find('@') + 1);
  if (name == "localhost" || name == host_name()) return true;
  addrinfo* found = nullptr;
  if (getaddrinfo(name.c_str(), nullptr, nullptr, &found) != 0) return false;
  const std::unique_ptr<addrinfo, decltype(&freeaddrinfo)> addresses(found, freeaddrinfo);
  for (const addrinfo* address = found; address != nullptr; address = address->ai_next) {
    const Descriptor trial(socket(address->ai_family, SOCK_DGRAM | SOCK_CLOEXEC, 0));
    if (trial && bind(trial.get(), address->ai_addr, address->ai_addrlen) == 0) return true;
  }
  return false;
}

}  // namespace

std::vector<Host> parse_hostfile(std::string_view text, const std::string& source) {
  std::vector<Host> hosts;
  int number = 0;
  for (const std::string_view whole_line : split(text, '\n')) {
    ++number;
    const std::string line(trim(plain_punctuation(whole_line.substr(0, whole_line.find('#')))));
    const std::vector<std::string_view> words = split_words(line, " \t=");
    if (words.empty()) continue;
    if (words[0].starts_with('-') || words.size() % 2 == 0) {
      refuse("{}:{}: '{}' should be a host's name, and perhaps slots=N", source, number,
             excerpt(line));
    }
    Host& host = hosts.emplace_back(Host{std::string(words[0]), 1, line});
    for (std::size_t k = 1; k < words.size(); k += 2) {
      try {
        if (words[k] == "slots") {
          host.slots = static_cast<int>(
              codec::Whole{1, 4096}.read(Value::scalar(std::string(words[k + 1]))));
        }
      } catch (const InputError& error) {
        refuse("{}:{}: slots {}", source, number, error.what());
      }
    }
  }
  if (hosts.empty()) refuse("{}: there are no hosts in it", source);
  return hosts;
}

std::vector<Host> with_this_machine_first(std::vector<Host> hosts) {
  const auto own = std::ranges::find_if(hosts, is_this_machine);
  if (own == hosts.end()) {
    hosts.insert(hosts.begin(), {"localhost", 1, "localhost"});
  } else {
    std::rotate(hosts.begin(), own, own + 1);
  }
  return hosts;
}

}  // namespace fractalfarm
