#pragma once

namespace fractalfarm {

enum class Easing { linear, smooth, in, out };

/// How far a value has come when the share `t` of its time has gone.
inline double eased(Easing easing, double t) {
  switch (easing) {
    case Easing::smooth:
      return t * t * (3 - 2 * t);
    case Easing::in:
      return t * t;
    case Easing::out:
      return t * (2 - t);
    case Easing::linear:
      break;
  }
  return t;
}

}  // namespace fractalfarm
