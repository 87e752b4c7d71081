#pragma once

#include "serve/requests.hpp"

namespace fractalfarm {

/// Serves the page on 127.0.0.1 until INT, TERM or HUP comes. `announce` gets its address.
void serve(Requests& requests, int port, const std::function<void(const std::string&)>& announce);

}  // namespace fractalfarm
