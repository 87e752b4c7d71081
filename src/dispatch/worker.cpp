#include "dispatch/worker.hpp"

#include <cmath>

#include "core/error.hpp"
#include "core/system/machine.hpp"
#include "dispatch/exchange.hpp"
#include "dispatch/pacer.hpp"

namespace fractalfarm {
namespace {

constexpr double patience_with_master = 600;

/// A signal usually reaches all ranks, and then the master dismisses us in good order.
constexpr double seconds_to_leave = 3;

/// On a slow link, a farewell waits behind the pieces that are already on their way.
constexpr double seconds_for_farewell = 20;

class Worker {
 public:
  Worker(Transport& transport, const PlanFromSpec& plan_from_spec)
      : transport_(transport), plan_from_spec_(plan_from_spec) {}

  bool run(const std::function<bool()>& must_leave) {
    transport_.send_values(0, MessageKind::hello, Hello::local());
    double last_heard = now_seconds();
    double deadline = HUGE_VAL;
    while (!dismissed_) {
      const double before = now_seconds();
      send_outcomes();
      if (now_seconds() > last_beat_ + heartbeat_seconds) send_sign_of_life(MessageKind::heartbeat);
      // Time in which this process was suspended is not the master's silence.
      if (now_seconds() > before + 1) last_heard = now_seconds();
      // With a bound, so that a flood of inputs leaves turns for the heartbeat.
      const double end = now_seconds() + heartbeat_seconds;
      for (std::optional<Message> message; now_seconds() < end && (message = transport_.poll());) {
        if (message->from == 0) last_heard = now_seconds();
        handle(std::move(*message));
      }
      if (must_leave()) deadline = std::min(deadline, now_seconds() + seconds_to_leave);
      if (now_seconds() > std::min(deadline, last_heard + patience_with_master)) return false;
    }
    if (executor_) {
      executor_->cancel();
      executor_->wait_for_wide_tasks();
    }
    transport_.drop_unsent();
    send_sign_of_life(MessageKind::farewell);
    for (const double end = now_seconds() + seconds_for_farewell;
         transport_.is_sending() && now_seconds() < end;) {
      transport_.poll();
    }
    return true;
  }

 private:
  void send_outcomes() {
    const double pause =
        pacer_.pause(transport_.is_busy(), !executor_ || executor_->is_hungry() ? 0.002 : 0.02);
    if (!executor_) return std::this_thread::sleep_for(std::chrono::duration<double>(pause));
    for (const Outcome& outcome : exchange_->collect(pause, now_seconds())) {
      transport_.send_values(0, MessageKind::outcome, outcome);
      pacer_.note_activity();
    }
  }

  void send_sign_of_life(MessageKind kind) {
    transport_.send_values(0, kind, peak_memory());
    last_beat_ = now_seconds();
  }

  void handle(Message message) {
    if (message.kind == MessageKind::heartbeat) return;
    pacer_.note_activity();
    if (message.kind == MessageKind::arriving) {
      if (exchange_) exchange_->handle(message, now_seconds());
    } else if (message.kind == MessageKind::dismissal) {
      dismissed_ = true;
    } else if (message.kind == MessageKind::welcome) {
      const auto welcome = from_bytes<Welcome>(message.body);
      executor_ = std::make_unique<Executor>(welcome.threads, choose_isa(welcome.isa));
      exchange_.emplace(&transport_, welcome.rank, *executor_, welcome.holding_bytes());
      if (spec_.bytes) start_job();
    } else if (message.kind == MessageKind::spec) {
      take_spec({std::make_shared<const Bytes>(std::move(message.body))});
    } else if (message.kind == MessageKind::relay) {
      const auto relay = from_bytes<Relay>(message.body);
      if (relay.job == job_) transport_.send(relay.to, MessageKind::spec, spec_.bytes);
    } else if (executor_ && message.kind == MessageKind::assignment) {
      exchange_->submit(from_bytes<Assignment>(message.body), now_seconds());
    } else if (executor_ && message.kind == MessageKind::loss) {
      exchange_->give_up_on(from_bytes<std::int32_t>(message.body));
    } else if (executor_ &&
               (message.kind == MessageKind::fetch || message.kind == MessageKind::supply)) {
      exchange_->handle(message, now_seconds());
    } else {
      fail("the master sent a message of the unexpected kind {}", static_cast<int>(message.kind));
    }
  }

  /// A spec from another worker may come twice, or after a later one, or before the welcome.
  void take_spec(SpecMessage spec) {
    if (spec.job() <= job_) return;
    job_ = spec.job();
    spec_ = std::move(spec);
    if (executor_) start_job();
  }

  void start_job() {
    exchange_->start_job(0);
    executor_->start_job([this, spec = spec_] { return plan_from_spec_(spec.spec()); });
    transport_.send_values(0, MessageKind::receipt, job_);
  }

  Transport& transport_;
  const PlanFromSpec& plan_from_spec_;
  std::unique_ptr<Executor> executor_;
  std::optional<Exchange> exchange_;
  std::uint64_t job_ = 0;
  SpecMessage spec_;
  Pacer pacer_;
  double last_beat_ = now_seconds();
  bool dismissed_ = false;
};

}  // namespace

bool run_worker(Transport& transport, const PlanFromSpec& plan_from_spec,
                const std::function<bool()>& must_leave) {
  return Worker(transport, plan_from_spec).run(must_leave);
}

}  // namespace fractalfarm
