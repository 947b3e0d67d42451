#pragma once

#include "lib/base/text/source.hpp"

namespace pomshield::pomdpx {

/// Throws for what pugixml lets pass although it is no XML, and text would be lost or misread: anything
/// beside the root, a repeated attribute, a character that XML lacks, and an unknown entity. Slips that
/// change nothing, such as a bare & in a description, are in published files and stay allowed.
void require_well_formed(const Source& source);

}  // namespace pomshield::pomdpx
