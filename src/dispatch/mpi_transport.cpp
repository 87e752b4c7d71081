#include "dispatch/mpi_transport.hpp"

#include <mpi.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <deque>
#include <map>

#include "core/error.hpp"
#include "core/system/machine.hpp"

namespace fractalfarm {
namespace {

/// A long message travels as a head with its kind and size, and then as pieces. Heartbeats wait
/// behind it, so each piece must count as a sign of life, and be small enough for a slow link.
constexpr std::size_t piece_size = std::size_t{128} << 10;
constexpr int head_tag = 256;
constexpr int piece_tag = 257;

/// So many pieces may be on their way to one rank.
constexpr std::size_t most_in_flight = 32;

constexpr double seconds_between_signs_of_life = 0.25;

void check(int result, const char* call) {
  if (result == MPI_SUCCESS) return;
  std::array<char, MPI_MAX_ERROR_STRING> text{};
  int length = 0;
  int rank = 0;
  MPI_Error_string(result, text.data(), &length);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  fail("{} failed on rank {}: {}", call, rank, text.data());
}

std::optional<int> number_in(const char* variable) {
  const char* text = std::getenv(variable);
  return text != nullptr ? std::optional(static_cast<int>(std::strtol(text, nullptr, 10)))
                         : std::nullopt;
}

bool is_in_srun_shell() {
  return std::getenv("SLURM_PTY_PORT") != nullptr && number_in("SLURM_PROCID").value_or(0) == 0;
}

/// A request that failed is finished too: its peer is dead, which heartbeats will tell.
bool is_finished(MPI_Request& request, bool& failed) {
  int finished = 0;
  failed = MPI_Test(&request, &finished, MPI_STATUS_IGNORE) != MPI_SUCCESS;
  return failed || finished != 0;
}

}  // namespace

bool MpiPlace::is_one_of_several() {
  if (const std::optional<int> size = number_in("OMPI_COMM_WORLD_SIZE")) return *size > 1;
  return number_in("PMIX_RANK") && number_in("SLURM_STEP_NUM_TASKS") > 1 && !is_in_srun_shell();
}

MpiPlace MpiPlace::from_environment() {
  if (const std::optional<int> size = number_in("OMPI_COMM_WORLD_SIZE")) {
    return {true, number_in("OMPI_COMM_WORLD_RANK").value_or(0), *size == 1};
  }
  if (is_in_srun_shell()) return {};
  const bool is_alone = number_in("SLURM_STEP_NUM_TASKS").value_or(2) == 1;
  if (const std::optional<int> rank = number_in("PMIX_RANK")) return {true, *rank, is_alone};
  if (std::getenv("SLURM_STEP_NUM_TASKS") != nullptr && !is_alone &&
      number_in("SLURM_PROCID") > 0) {
    refuse("srun started several tasks without PMIx; use srun --mpi=pmix, or mpirun");
  }
  return {};
}

struct MpiTransport::Traffic {
  /// Some of a body: a short message, a head or a piece.
  struct Outgoing {
    int tag = 0;
    SharedBytes body;
    ByteView bytes;
    MPI_Request request = MPI_REQUEST_NULL;
  };
  struct Sending {
    std::deque<Outgoing> waiting;
    std::deque<Outgoing> in_flight;
  };

  struct Incoming {
    int tag = 0;
    Bytes bytes;
    MPI_Request request = MPI_REQUEST_NULL;
  };
  struct Receiving {
    std::deque<Incoming> in_flight;
    Message long_message;
    std::uint64_t missing = 0;  ///< bytes of the long message
    double last_sign_of_life = now_seconds();
  };

  std::map<int, Sending> sending;
  std::map<int, Receiving> receiving;
  std::deque<Message> arrived;

  static void send_more(int to, Sending& link) {
    for (; !link.waiting.empty() && link.in_flight.size() < most_in_flight;
         link.waiting.pop_front()) {
      Outgoing& next = link.waiting.front();
      // If that fails, it is as if the rank were dead.
      if (MPI_Isend(next.bytes.data(), static_cast<int>(next.bytes.size()), MPI_BYTE, to, next.tag,
                    MPI_COMM_WORLD, &next.request) == MPI_SUCCESS) {
        link.in_flight.push_back(std::move(next));
      }
    }
  }

  void start_receiving() {
    while (true) {
      int found = 0;
      int size = 0;
      MPI_Message message = MPI_MESSAGE_NULL;
      MPI_Status status;
      check(MPI_Improbe(MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &found, &message, &status),
            "MPI_Improbe");
      if (found == 0) return;
      check(MPI_Get_count(&status, MPI_BYTE, &size), "MPI_Get_count");
      Receiving& link = receiving[status.MPI_SOURCE];
      Incoming& next = link.in_flight.emplace_back(Incoming{status.MPI_TAG, Bytes(size)});
      check(MPI_Imrecv(next.bytes.data(), size, MPI_BYTE, &message, &next.request), "MPI_Imrecv");
      note_life(status.MPI_SOURCE, link);
    }
  }

  void note_life(int from, Receiving& link) {
    if (now_seconds() < link.last_sign_of_life + seconds_between_signs_of_life) return;
    link.last_sign_of_life = now_seconds();
    arrived.push_back({from, MessageKind::arriving, {}});
  }

  /// Anything but a piece ends the long message before it, which its sender may have given up.
  void take(int from, Receiving& link, Incoming& incoming) {
    if (incoming.tag == head_tag) {
      link.long_message = {from, {}, {}};
      ByteReader{incoming.bytes}(link.long_message.kind, link.missing);
      link.long_message.body.reserve(link.missing);
    } else if (incoming.tag != piece_tag) {
      link.missing = 0;
      arrived.push_back({from, static_cast<MessageKind>(incoming.tag), std::move(incoming.bytes)});
    } else if (incoming.bytes.size() <= link.missing) {
      append(link.long_message.body, incoming.bytes);
      link.missing -= incoming.bytes.size();
      link.missing == 0 ? arrived.push_back(std::move(link.long_message)) : note_life(from, link);
    }
  }

  void advance() {
    bool failed = false;
    for (auto& [to, link] : sending) {
      while (!link.in_flight.empty() && is_finished(link.in_flight.front().request, failed)) {
        link.in_flight.pop_front();
        send_more(to, link);
      }
    }
    std::erase_if(sending, [](const auto& entry) { return entry.second.in_flight.empty(); });
    start_receiving();
    for (auto& [from, link] : receiving) {
      for (; !link.in_flight.empty() && is_finished(link.in_flight.front().request, failed);
           link.in_flight.pop_front()) {
        failed ? void(link.missing = 0) : take(from, link, link.in_flight.front());
      }
    }
    std::erase_if(receiving, [](const auto& entry) {
      return entry.second.in_flight.empty() && entry.second.missing == 0;
    });
  }
};

MpiTransport::MpiTransport() : traffic_(std::make_unique<Traffic>()) {
  // On one host, looking for fast networks takes most of the start-up and finds nothing of use.
  const std::optional<int> size = number_in("OMPI_COMM_WORLD_SIZE");
  if (size && size == number_in("OMPI_COMM_WORLD_LOCAL_SIZE")) {
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self,vader", 0);
  }
  int provided = 0;
  if (MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided) != MPI_SUCCESS) {
    fail("MPI_Init_thread failed");
  }
  check(MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN), "MPI_Comm_set_errhandler");
  check(MPI_Comm_size(MPI_COMM_WORLD, &rank_count_), "MPI_Comm_size");
}

MpiTransport::~MpiTransport() = default;

void MpiTransport::send(int to, MessageKind kind, SharedBytes body) {
  Traffic::Sending& link = traffic_->sending[to];
  const ByteView all = *body;
  if (all.size() <= piece_size) {
    link.waiting.push_back({static_cast<int>(kind), std::move(body), all});
  } else {
    const auto head = std::make_shared<const Bytes>(to_bytes(kind, std::uint64_t{all.size()}));
    link.waiting.push_back({head_tag, head, *head});
    for (std::size_t at = 0; at < all.size(); at += piece_size) {
      link.waiting.push_back(
          {piece_tag, body, all.subspan(at, std::min(piece_size, all.size() - at))});
    }
  }
  Traffic::send_more(to, link);
}

void MpiTransport::drop_unsent() {
  for (auto& [to, link] : traffic_->sending) link.waiting.clear();
}

std::optional<Message> MpiTransport::poll() {
  // A probe takes in what has arrived only after it has looked, so it is made twice.
  for (int pass = 0; pass < 2 && traffic_->arrived.empty(); ++pass) traffic_->advance();
  if (traffic_->arrived.empty()) return std::nullopt;
  Message message = std::move(traffic_->arrived.front());
  traffic_->arrived.pop_front();
  return message;
}

bool MpiTransport::is_sending() const { return !traffic_->sending.empty(); }
bool MpiTransport::is_busy() const { return is_sending() || !traffic_->receiving.empty(); }

bool MpiTransport::is_hurt_by_exits() {
  return std::getenv("PRTE_LAUNCHED") != nullptr &&
         number_in("OMPI_COMM_WORLD_SIZE") != number_in("OMPI_COMM_WORLD_LOCAL_SIZE");
}

void MpiTransport::finalize() { MPI_Finalize(); }

}  // namespace fractalfarm
