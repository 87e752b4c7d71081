#include "cli/launch/hostfile.hpp"

#include <netdb.h>
#include <sys/socket.h>

#include <algorithm>
#include <cctype>
#include <climits>
#include <set>

#include "core/error.hpp"
#include "core/system/machine.hpp"
#include "core/text/text.hpp"
#include "job/codecs/codecs.hpp"

namespace fractalfarm {
namespace {

constexpr int most_slots_on_host = 4096;

bool has_own_name(const Host& host) {
  const std::string name = to_lower(host.name);
  return name == "localhost" || name == to_lower(host_name());
}

/// A socket can be bound only to an address of this machine.
bool is_this_machine(const Host& host) {
  if (has_own_name(host)) return true;
  addrinfo* found = nullptr;
  if (getaddrinfo(host.name.c_str(), nullptr, nullptr, &found) != 0) return false;
  const std::unique_ptr<addrinfo, decltype(&freeaddrinfo)> addresses(found, freeaddrinfo);
  for (const addrinfo* address = found; address != nullptr; address = address->ai_next) {
    const Descriptor trial(socket(address->ai_family, SOCK_DGRAM | SOCK_CLOEXEC, 0));
    if (trial && bind(trial.get(), address->ai_addr, address->ai_addrlen) == 0) return true;
  }
  return false;
}

int read_host_number(std::string_view key, std::string_view text, int most = most_slots_on_host) {
  try {
    return static_cast<int>(codec::Whole{1, most}.read(Value::scalar(std::string(text))));
  } catch (const InputError& error) {
    refuse("{} {}", key, error.what());
  }
}

/// Names go to ssh and into a remote shell, so they may hold nothing that either would act on.
std::string read_plain_name(std::string_view name, std::string_view what) {
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '-' || c == '_' || c == '.' || c == ':';
  };
  if (name.empty() || name[0] == '-' || !std::ranges::all_of(name, is_plain)) {
    refuse("'{}' is not the name of a {}", excerpt(name), what);
  }
  return std::string(name);
}

/// Open MPI has several words for each thing.
std::string_view usual_host_key(std::string key) {
  std::ranges::replace(key, '-', '_');
  for (const std::string word : {"slots", "cpu", "count"}) {
    if (key == word) return "slots";
    if (key == "max_" + word || key == word + "_max") return "max_slots";
  }
  if (key == "username" || key == "user_name") return "username";
  if (key == "port") return "port";
  refuse("'{}' is not one of slots, max_slots, username and port", excerpt(key));
}

Host parse_host(std::string_view line) {
  std::vector<std::string_view> words = split_words(line, " \t=");
  std::string_view name = line.starts_with('=') ? line : words.at(0);
  Host host;
  std::optional<int> slots;
  if (const std::size_t at = name.find('@'); at != std::string_view::npos) {
    host.user = read_plain_name(name.substr(0, at), "user");
    name.remove_prefix(at + 1);
  }
  if (std::ranges::count(name, ':') == 1) {  // MPICH's HOST:SLOTS
    slots = read_host_number("slots", name.substr(name.find(':') + 1));
    name = name.substr(0, name.find(':'));
  }
  host.name = read_plain_name(name, "host");
  if (words.size() > 1 && std::isdigit(static_cast<unsigned char>(words[1][0])) != 0 &&
      line.find('=') == std::string_view::npos) {  // Grid Engine's HOST SLOTS QUEUE PROCESSORS
    slots = read_host_number("slots", words[1]);
    words.resize(1);
  }
  if (words.size() % 2 == 0) {
    refuse("'{}' should be a host's name, and perhaps slots=N", excerpt(line));
  }
  for (std::size_t k = 1; k < words.size(); k += 2) {
    const std::string_view key = usual_host_key(to_lower(words[k]));
    if (key == "slots") slots = read_host_number(key, words[k + 1]);
    if (key == "max_slots") host.most_slots = read_host_number(key, words[k + 1]);
    if (key == "port") host.port = read_host_number(key, words[k + 1], 65535);
    if (key == "username") host.user = read_plain_name(words[k + 1], "user");
  }
  host.slots = slots.value_or(host.most_slots.value_or(1));
  if (host.slots > host.most_slots.value_or(INT_MAX)) refuse("slots is more than max_slots");
  return host;
}

void add_slots(Host& host, const Host& again) {
  host.slots += again.slots;
  host.most_slots = host.most_slots && again.most_slots
                        ? std::optional(*host.most_slots + *again.most_slots)
                        : std::nullopt;
}

void add_host(std::vector<Host>& hosts, const Host& host) {
  const auto known = std::ranges::find(hosts, to_lower(host.name),
                                       [](const Host& other) { return to_lower(other.name); });
  if (known == hosts.end()) return hosts.push_back(host);
  if (known->user != host.user || known->port != host.port) {
    refuse("{} has another user or port on an earlier line", host.name);
  }
  add_slots(*known, host);
  if (known->slots > most_slots_on_host) {
    refuse("{} has more than {} slots", host.name, most_slots_on_host);
  }
}

}  // namespace

std::vector<Host> parse_hostfile(std::string_view text, const std::string& source) {
  std::vector<Host> hosts;
  std::set<std::string> excluded;
  int number = 0;
  for (const std::string_view whole_line : split(text, '\n')) {
    ++number;
    const std::size_t comment = std::min(whole_line.find('#'), whole_line.find("//"));
    const std::string line(trim(plain_punctuation(whole_line.substr(0, comment))));
    try {
      if (line.starts_with('^')) {
        excluded.insert(to_lower(read_plain_name(line.substr(1), "host")));
      } else if (!line.empty()) {
        add_host(hosts, parse_host(line));
      }
    } catch (const InputError& error) {
      refuse("{}:{}: {}", source, number, error.what());
    }
  }
  std::erase_if(hosts, [&](const Host& host) { return excluded.contains(to_lower(host.name)); });
  if (hosts.empty()) refuse("{}: there are no hosts in it", source);
  return hosts;
}

std::string write_hostfile(const std::vector<Host>& hosts) {
  std::string text;
  for (const Host& host : hosts) {
    text += fmt::format("{}{} slots={}{}\n", host.user.empty() ? "" : host.user + "@", host.name,
                        host.slots, host.port ? fmt::format(" port={}", *host.port) : "");
  }
  return text;
}

std::vector<Host> with_this_machine_first(std::vector<Host> hosts) {
  // Looking a name up may be slow, so that ends with the first that is ours.
  auto own = std::ranges::find_if(hosts, has_own_name);
  if (own == hosts.end()) own = std::ranges::find_if(hosts, is_this_machine);
  std::vector<Host> ordered{{"localhost"}};
  if (own != hosts.end()) {
    ordered[0] = {"localhost", own->slots, own->most_slots};
    hosts.erase(own);
  }
  for (const Host& host : hosts) {
    has_own_name(host) ? add_slots(ordered[0], host) : ordered.push_back(host);
  }
  return ordered;
}

std::vector<Host> deal_ranks(std::vector<Host> hosts, int ranks) {
  std::vector<int> dealt(hosts.size());
  for (const bool fills_slots : {true, false}) {
    for (int before = -1; ranks > 0 && ranks != before;) {
      before = ranks;
      for (std::size_t k = 0; k < hosts.size() && ranks > 0; ++k) {
        const int room = fills_slots ? hosts[k].slots : hosts[k].most_slots.value_or(INT_MAX);
        if (dealt[k] == room) continue;
        ++dealt[k];
        --ranks;
      }
    }
  }
  for (std::size_t k = 0; k < hosts.size(); ++k) hosts[k].slots = dealt[k];
  std::erase_if(hosts, [](const Host& host) { return host.slots == 0; });
  return hosts;
}

int total_slots(const std::vector<Host>& hosts) {
  int slots = 0;
  for (const Host& host : hosts) slots += host.slots;
  return slots;
}

}  // namespace fractalfarm
