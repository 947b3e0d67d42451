// In: the text of a POMDPX file, the factored format of SARSOP (Ong et al., 2010). Out: its tables, checked.
#pragma once

#include "lib/base/runtime/monitor.hpp"
#include "parser/tables/table_model.hpp"

namespace pomshield::pomdpx {

/// The source must outlive the result. No entity is resolved, beyond XML's own five.
TableModel read(const Source& source, const Limits& limits, const Monitor& monitor);

}  // namespace pomshield::pomdpx
