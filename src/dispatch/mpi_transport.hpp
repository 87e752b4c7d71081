#pragma once

#include <memory>

#include "dispatch/transport.hpp"

namespace fractalfarm {

/// What mpirun or srun says of this process, before MPI is started.
struct MpiPlace {
  bool is_launched = false;
  int rank = 0;
  bool is_alone = true;

  /// Whether a launcher has started this very command several times. That is not so in a shell that
  /// srun has opened, whatever its variables say.
  static bool is_one_of_several();

  static MpiPlace from_environment();
};

class MpiTransport : public Transport {
 public:
  /// Starts MPI, which is the only step that waits for the other ranks.
  MpiTransport();
  ~MpiTransport() override;

  [[nodiscard]] int rank_count() const override { return rank_count_; }
  void send(int to, MessageKind kind, SharedBytes body) override;
  std::optional<Message> poll() override;
  [[nodiscard]] bool is_busy() const override;
  [[nodiscard]] bool is_sending() const override;
  void drop_unsent() override;

  /// Whether a rank that ends without finalize() may abort the others as they poll. Open MPI 5 does
  /// that between hosts.
  static bool is_hurt_by_exits();

  /// Ends MPI. Every rank must be alive and do the same.
  static void finalize();

 private:
  struct Traffic;

  int rank_count_ = 1;
  std::unique_ptr<Traffic> traffic_;
};

}  // namespace fractalfarm
