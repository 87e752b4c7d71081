#include <fractalfarm/fractalfarm.hpp>
#include <iostream>

int main() try {
  fractalfarm::RenderOptions options;
  options.outputs = {"example.png"};
  std::cout << fractalfarm::render_text("fractal.type = 'julia'", options).pixels_computed << '\n';
  fractalfarm::render_text("fractal.type = 'no such'");
} catch (const fractalfarm::InputError& error) {
  std::cout << error.what() << '\n';
}
