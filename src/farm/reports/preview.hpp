#pragma once

#include "farm/reports/status.hpp"
#include "image/thumbnail.hpp"

namespace fractalfarm {

/// A small picture of what is finished: a still's bands or points so far, or a contact sheet of a
/// sequence's frames. Throws RunError if nothing is known of the output.
Thumbnail make_preview(const Status& status);

}  // namespace fractalfarm
