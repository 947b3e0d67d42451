#pragma once

#include "lib/base/monitor.hpp"
#include "parser/tables/table_model.hpp"

namespace pomshield::pomdpx {

/// The source must outlive the result. No entity is resolved, beyond XML's own five.
TableModel read(const Source& source, const Limits& limits, const Monitor& monitor);

}  // namespace pomshield::pomdpx
