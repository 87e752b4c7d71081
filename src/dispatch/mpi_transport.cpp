#include "dispatch/mpi_transport.hpp"

#include <mpi.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <deque>
#include <map>

#include "core/error.hpp"

namespace fractalfarm {
namespace {

/// MPI counts in ints, so a large message travels in pieces. All but the last have this tag.
constexpr std::size_t piece_size = std::size_t{16} << 20;
constexpr int more_follows = 256;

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

/// A request that failed is finished too: its peer is dead, which heartbeats will tell.
bool is_finished(MPI_Request& request, bool& failed) {
  int finished = 0;
  failed = MPI_Test(&request, &finished, MPI_STATUS_IGNORE) != MPI_SUCCESS;
  return failed || finished != 0;
}

}  // namespace

MpiPlace MpiPlace::from_environment() {
  if (const std::optional<int> size = number_in("OMPI_COMM_WORLD_SIZE")) {
    return {true, number_in("OMPI_COMM_WORLD_RANK").value_or(0), *size == 1};
  }
  const bool is_alone = number_in("SLURM_STEP_NUM_TASKS").value_or(2) == 1;
  if (const std::optional<int> rank = number_in("PMIX_RANK")) return {true, *rank, is_alone};
  if (std::getenv("SLURM_STEP_NUM_TASKS") != nullptr && !is_alone &&
      number_in("SLURM_PROCID") > 0) {
    refuse("srun started several tasks without PMIx; use srun --mpi=pmix, or mpirun");
  }
  return {};
}

struct MpiTransport::Traffic {
  struct Sending {
    MPI_Request request;
    SharedBytes body;
  };
  struct Piece {
    MPI_Request request = MPI_REQUEST_NULL;
    int tag = 0;
    Bytes bytes;
  };
  struct Receiving {
    std::deque<Piece> pieces;
    Bytes whole;
  };

  std::map<int, std::deque<Sending>> sending;
  std::map<int, Receiving> receiving;
  std::deque<Message> arrived;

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
      Piece& piece = receiving[status.MPI_SOURCE].pieces.emplace_back();
      piece.tag = status.MPI_TAG;
      piece.bytes.resize(size);
      check(MPI_Imrecv(piece.bytes.data(), size, MPI_BYTE, &message, &piece.request), "MPI_Imrecv");
    }
  }

  void finish_receiving(int from, Receiving& source) {
    for (bool failed = false;
         !source.pieces.empty() && is_finished(source.pieces.front().request, failed);) {
      Piece& piece = source.pieces.front();
      if (source.whole.empty()) {
        source.whole = std::move(piece.bytes);
      } else {
        const std::size_t before = source.whole.size();
        source.whole.resize(before + piece.bytes.size());
        std::ranges::copy(piece.bytes, source.whole.data() + before);
      }
      if (piece.tag != more_follows) {
        if (!failed) {
          arrived.push_back({from, static_cast<MessageKind>(piece.tag), std::move(source.whole)});
        }
        source.whole = {};
      }
      source.pieces.pop_front();
    }
  }

  void advance() {
    for (auto& [to, queue] : sending) {
      for (bool failed = false; !queue.empty() && is_finished(queue.front().request, failed);) {
        queue.pop_front();
      }
    }
    std::erase_if(sending, [](const auto& entry) { return entry.second.empty(); });
    start_receiving();
    for (auto& [from, source] : receiving) finish_receiving(from, source);
    std::erase_if(receiving, [](const auto& entry) {
      return entry.second.pieces.empty() && entry.second.whole.empty();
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
  for (std::size_t at = 0; at == 0 || at < body->size(); at += piece_size) {
    const std::size_t size = std::min(piece_size, body->size() - at);
    const int tag = at + size < body->size() ? more_follows : static_cast<int>(kind);
    MPI_Request request = MPI_REQUEST_NULL;
    if (MPI_Isend(body->data() + at, static_cast<int>(size), MPI_BYTE, to, tag, MPI_COMM_WORLD,
                  &request) != MPI_SUCCESS) {
      return;  // as if the rank were dead
    }
    traffic_->sending[to].push_back({request, body});
  }
}

std::optional<Message> MpiTransport::poll() {
  // A probe takes in what has arrived only after it has looked, so it is made twice.
  for (int pass = 0; pass < 2 && traffic_->arrived.empty(); ++pass) traffic_->advance();
  if (traffic_->arrived.empty()) return std::nullopt;
  Message message = std::move(traffic_->arrived.front());
  traffic_->arrived.pop_front();
  return message;
}

bool MpiTransport::is_busy() const {
  return !traffic_->sending.empty() || !traffic_->receiving.empty();
}

void MpiTransport::finalize() { MPI_Finalize(); }

}  // namespace fractalfarm
