#pragma once

#include "image/thumbnail.hpp"
#include "study/locate.hpp"

namespace fractalfarm {

struct Proposal {
  Job job;
  std::string what;  ///< "a detailed spot at 120,45"
};

/// Hears what is being done, and how far that is.
using ProposalProgress = decltype(NucleusSearch::progress);

/// The most detailed spots of an escape-time still, and then the minibrots in it.
std::vector<Proposal> propose_places(const Job& still, bool caches,
                                     const ProposalProgress& progress);

/// A contact sheet of their pictures, numbered from 1.
Thumbnail draw_proposals(const std::vector<Proposal>& proposals, int columns,
                         const ProposalProgress& progress);

}  // namespace fractalfarm
