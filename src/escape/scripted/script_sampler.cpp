#include "escape/scripted/script_sampler.hpp"

#include "escape/scripted/measure_terms.hpp"

namespace fractalfarm {

ScriptSampler::ScriptSampler(const Formula& formula, const View& view, Channels channels)
    : limit_(formula.limit),
      settings_(formula.measures),
      measures_(orbit_measures_in(channels)),
      loop_(compile_script(formula, view, channels)) {
  if (!measures_.empty()) measuring_loop_ = compile_measures(formula, view, measures_);
}

void ScriptSampler::sample(const Offsets& offsets, Isa isa, const std::stop_token& stop,
                           Samples& samples) const {
  const std::size_t size = offsets.size();
  Buffer<double> results(size * loop_.finish.outputs.size());
  script::LoopRun run{size, {offsets.x.data(), offsets.y.data()}, {}, samples.count.data(), limit_};
  for (std::size_t at = 0; at < results.size(); at += size) run.results.push_back(&results[at]);
  // A value may follow from where in its cycle a point is at the limit.
  run.cycles = samples.value.empty() ? script::Cycles::end : script::Cycles::skip;
  run.isa = isa;
  run.stop = stop;
  iterate(loop_, run);
  auto result = run.results.begin();
  for (const RawChannel& channel : raw_channels) {
    Buffer<float>& values = samples.*channel.values;
    if (values.empty()) continue;
    if (result == run.results.end()) {
      std::ranges::fill(values, 0.0F);
    } else {
      std::copy_n(*result++, size, values.begin());
    }
  }
  if (!measures_.empty()) measure_orbits(offsets, isa, stop, samples);
}

/// This is a second pass, since a trap over the last steps must know where the orbit ends.
void ScriptSampler::measure_orbits(const Offsets& offsets, Isa isa, const std::stop_token& stop,
                                   Samples& samples) const {
  const std::size_t size = offsets.size();
  const std::vector<double> lasts(samples.count.begin(), samples.count.end());
  std::vector<std::int64_t> counts(size);
  std::vector results(2 * measures_.size(), std::vector<double>(size));
  script::LoopRun run{size,
                      {offsets.x.data(), offsets.y.data(), lasts.data()},
                      {},
                      counts.data(),
                      0,
                      samples.count.data(),
                      script::Cycles::iterate,
                      isa,
                      stop};
  for (std::vector<double>& result : results) run.results.push_back(result.data());
  iterate(measuring_loop_, run);
  for (std::size_t k = 0; k < measures_.size(); ++k) {
    for (std::size_t i = 0; i < size; ++i) {
      (samples.*channel_of(measures_[k]).values)[i] =
          final_value(measures_[k], settings_, {results[2 * k][i], results[2 * k + 1][i]},
                      samples.count[i], samples.fraction[i]);
    }
  }
}

}  // namespace fractalfarm
