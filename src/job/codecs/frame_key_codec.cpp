#include "job/codecs/table_fields.hpp"

namespace fractalfarm::codec {
namespace {

const std::vector<Field<FrameKey>>& fields() {
  static const std::vector layer_fields{
      field<LayerPose>("offset", Real(), &LayerPose::offset),
      field<LayerPose>("opacity", Real{0, 1}, &LayerPose::opacity)};
  static const std::vector light_fields{field<LightPose>("angle", Real(), &LightPose::angle),
                                        field<LightPose>("height", Real{0, 90}, &LightPose::height),
                                        field<LightPose>("gloss", Real{0, 100}, &LightPose::gloss)};
  static const std::vector<Field<FrameKey>> all{
      field<FrameKey>("frame", Whole{1, most_frames + 1}, &FrameKey::frame),
      field<FrameKey>("zoom", Zoom(), &FrameKey::zoom),
      field<FrameKey>("center", Complex(), &FrameKey::center),
      field<FrameKey>("rotate", Real(), &FrameKey::rotate),
      field<FrameKey>("iterations", iteration_limits, &FrameKey::iterations),
      field<FrameKey>("c", Complex(), &FrameKey::c),
      field<FrameKey>("offset", Real(), &FrameKey::offset),
      field<FrameKey>("parameters", ParameterTable(), &FrameKey::parameters),
      field<FrameKey>("layers", Tables<LayerPose>{&layer_fields, "{ opacity = 0.5 }"},
                      &FrameKey::layers),
      field<FrameKey>("lights", Tables<LightPose>{&light_fields, "{ angle = 90 }"},
                      &FrameKey::lights),
      field<FrameKey>("easing", easings(), &FrameKey::easing),
  };
  return all;
}

}  // namespace

std::vector<FrameKey> FrameKeys::read(const Value& value) {
  return read_frame_tables(value, fields(), takes());
}

std::string FrameKeys::write(const KeyList<FrameKey>& keys) {
  return write_tables(keys.all(), fields());
}

}  // namespace fractalfarm::codec
