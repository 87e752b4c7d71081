#include "serve/server.hpp"

#include <fmt/format.h>
#include <httplib.h>

#include <atomic>
#include <condition_variable>
#include <csignal>
#include <future>
#include <random>
#include <regex>

#include "core/error.hpp"
#include "core/system/machine.hpp"

namespace fractalfarm {
namespace {

constexpr std::size_t largest_body = 16 << 20;

std::atomic<bool> is_ending = false;

struct PageFile {
  const char* name;
  const char* text;
};

constexpr std::array page_files{
#include <page_files.inc>
};

/// An answer that is sent while it is made. Each message is a line of JSON, whose "png" counts the
/// bytes that follow it. An empty line is sent while there is nothing to say, so that a page that
/// has gone is noticed, and its work is stopped.
class Answer {
 public:
  template <class Work>
  explicit Answer(Work work)
      : thread_([this, work](const std::stop_token& stop) {
          try {
            work(stop, [this](Json message, const Bytes& png) { add(std::move(message), png); });
          } catch (const std::exception& error) {
            add({{"error", error.what()}}, {});
          }
          const std::lock_guard lock(mutex_);
          is_done_ = true;
          changed_.notify_all();
        }) {}

  bool write_to(httplib::DataSink& sink) {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, std::chrono::milliseconds(15),
                      [this] { return is_done_ || !waiting_.empty(); });
    const std::string text = std::exchange(waiting_, "") + "\n";
    const bool is_last = is_done_;
    lock.unlock();
    if (!sink.write(text.data(), text.size())) return false;
    if (is_last) sink.done();
    return true;
  }

 private:
  void add(Json message, const Bytes& png) {
    if (!png.empty()) message["png"] = png.size();
    const std::lock_guard lock(mutex_);
    if (message.contains("doing") && now_seconds() < next_progress_) return;
    if (message.contains("doing")) next_progress_ = now_seconds() + 0.1;
    waiting_ += message.dump(-1, ' ', false, Json::error_handler_t::replace) + "\n";
    waiting_ += view_text(png);
    changed_.notify_all();
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  std::string waiting_;
  bool is_done_ = false;
  double next_progress_ = now_seconds() + 0.2;
  std::jthread thread_;
};

bool is_same_secret(const std::string& given, const std::string& secret) {
  unsigned difference = given.size() == secret.size() ? 0 : 1;
  for (std::size_t k = 0; k < std::min(given.size(), secret.size()); ++k) {
    difference |= given[k] ^ secret[k];
  }
  return difference == 0;
}

/// The status and the cause, if a request is refused. A tunnel may have another port, so any will
/// do.
std::optional<std::pair<int, const char*>> objection_to(const httplib::Request& request,
                                                        const std::string& token) {
  static const std::regex loopback(R"((127\.0\.0\.1|localhost)(:\d{1,5})?)");
  const std::string host = request.get_header_value("Host");
  if (host.size() > 20 || !std::regex_match(host, loopback)) {
    return {{403, "the Host is not this machine"}};
  }
  if (request.has_header("Origin") && request.get_header_value("Origin") != "http://" + host) {
    return {{403, "the Origin is another page"}};
  }
  if (request.method == "GET") return std::nullopt;
  if (!is_same_secret(request.get_header_value("X-Token"), token)) {
    return {{401, "the token is missing or wrong; use the whole address that explore printed"}};
  }
  if (request.has_header("Transfer-Encoding") || request.has_header("Content-Encoding") ||
      !request.has_header("Content-Length") ||
      request.get_header_value<std::uint64_t>("Content-Length") > largest_body) {
    return {{413, "a request must state its length, which may be 16 MB"}};
  }
  return std::nullopt;
}

void add_routes(httplib::Server& server, Requests& requests, const std::string& token) {
  server.set_default_headers(
      {{"Content-Security-Policy",
        "default-src 'self'; img-src 'self' blob: data:; frame-ancestors 'none'"},
       {"X-Content-Type-Options", "nosniff"},
       {"Cache-Control", "no-store"}});
  server.set_pre_routing_handler(
      [token](const httplib::Request& request, httplib::Response& response) {
        const auto objection = objection_to(request, token);
        if (!objection) return httplib::Server::HandlerResponse::Unhandled;
        response.status = objection->first;
        response.set_content(objection->second, "text/plain");
        return httplib::Server::HandlerResponse::Handled;
      });
  for (const PageFile& file : page_files) {
    const std::string name = file.name;
    server.Get(name == "index.html" ? "/" : "/" + name, [&file, name](const httplib::Request&,
                                                                      httplib::Response& response) {
      response.set_content(file.text, name.ends_with(".js")    ? "text/javascript"
                                      : name.ends_with(".css") ? "text/css"
                                                               : "text/html; charset=utf-8");
    });
  }
  server.Post(
      "/([a-z]+)", [&requests](const httplib::Request& request, httplib::Response& response) {
        const std::string what = request.matches[1];
        const Json dropped{{"name", request.get_param_value("name")},
                           {"entry", request.get_param_value("entry")}};
        const auto answer =
            std::make_shared<Answer>([&requests, what, dropped, body = request.body](
                                         const std::stop_token& stop, const Requests::Send& send) {
              const auto limit_depth = [](int depth, Json::parse_event_t, Json&) {
                if (depth > 8) refuse("the request is nested too deeply");
                return true;
              };
              requests.answer(what, what == "open" ? dropped : Json::parse(body, limit_depth), body,
                              stop, send);
            });
        response.set_chunked_content_provider(
            "application/octet-stream",
            [answer](std::size_t, httplib::DataSink& sink) { return answer->write_to(sink); });
      });
}

}  // namespace

void serve(Requests& requests, int port, const std::function<void(const std::string&)>& announce) {
  std::random_device random;
  const std::string token =
      fmt::format("{:08x}{:08x}{:08x}{:08x}", random(), random(), random(), random());
  httplib::Server server;
  server.set_payload_max_length(largest_body);
  server.set_tcp_nodelay(true);
  // A refused request's body is never read, so its connection cannot serve another.
  server.set_keep_alive_max_count(1);
  // The library's default would let another process share the port.
  server.set_socket_options([](socket_t socket) {
    const int yes = 1;
    setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
  });
  add_routes(server, requests, token);
  const int bound = port == 0                                ? server.bind_to_any_port("127.0.0.1")
                    : server.bind_to_port("127.0.0.1", port) ? port
                                                             : -1;
  if (bound < 0) refuse("cannot listen on the port {}; it may be in use", port);
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    std::signal(signal, [](int) { is_ending = true; });
  }
  std::future<bool> listening =
      std::async(std::launch::async, [&] { return server.listen_after_bind(); });
  announce(fmt::format("http://127.0.0.1:{}/#{}", bound, token));
  while (!is_ending) std::this_thread::sleep_for(std::chrono::milliseconds(50));
  do {
    server.stop();
  } while (listening.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready);
}

}  // namespace fractalfarm
