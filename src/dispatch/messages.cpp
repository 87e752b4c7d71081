#include "dispatch/messages.hpp"

#include "core/machine.hpp"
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

Bytes Assignment::encode() const {
  ByteWriter writer;
  writer(job, task, inputs);
  for (const Piece& piece : pieces) writer(piece.source.task, piece.source.part, *piece.bytes);
  return writer.take();
}

Assignment Assignment::decode(ByteView bytes) {
  Assignment assignment;
  ByteReader reader(bytes);
  reader(assignment.job, assignment.task, assignment.inputs);
  while (!reader.at_end()) {
    Piece& piece = assignment.pieces.emplace_back();
    Bytes body;
    reader(piece.source.task, piece.source.part, body);
    piece.bytes = std::make_shared<const Bytes>(std::move(body));
  }
  return assignment;
}

}  // namespace fractalfarm
