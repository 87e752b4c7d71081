#pragma once

#include <string>
#include <string_view>

namespace fractalfarm {

/// Turns a text file's bytes into UTF-8 with LF line ends. Takes UTF-8, UTF-16 and UTF-32 with or
/// without a byte-order mark, and anything else as Windows-1252. DOS's Ctrl-Z ends the text.
std::string decode_text(std::string_view bytes);

}  // namespace fractalfarm
