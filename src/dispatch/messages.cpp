#include "dispatch/messages.hpp"

#include "core/system/machine.hpp"
#include "fractalfarm/version.hpp"

namespace fractalfarm {

Hello Hello::local() {
  Hello hello{std::string(fractalfarm::version()),
              host_name(),
              allowed_processors(),
              host_processor_count(),
              {}};
  for (const Isa isa : supported_isas()) hello.isas.emplace_back(isa_name(isa));
  return hello;
}

std::uint64_t Welcome::holding_bytes() const { return available_memory() / 4 / ranks_on_host; }

SpecMessage SpecMessage::make(std::uint64_t job, Bytes spec) {
  append(spec, to_bytes(job));
  return {std::make_shared<const Bytes>(std::move(spec))};
}

ByteView SpecMessage::spec() const {
  return ByteView(*bytes).first(bytes->size() - std::min(bytes->size(), sizeof(std::uint64_t)));
}

std::uint64_t SpecMessage::job() const {
  return from_bytes<std::uint64_t>(ByteView(*bytes).subspan(spec().size()));
}

}  // namespace fractalfarm
